/* The read plan against brute force, and bisection against devices with random holes. */
#include <stdlib.h>

#include "chance.h"
#include "modbus/plan/bisection.h"
#include "unit.h"

enum {
    MOST_VALUES = 7,
    ADDRESSES = 64
};

static const int64_t impossible_ns = INT64_MAX / 16;

static int compare_spans(const void *first, const void *second)
{
    return planner_compare(*(const struct span *)first, *(const struct span *)second);
}

static struct span random_span(uint64_t *seed, uint32_t longest)
{
    uint32_t start = chance_below(seed, ADDRESSES - longest);

    return (struct span){TAGWAY_HOLDING, start, start + 1 + chance_below(seed, longest)};
}

static uint64_t bits_of(struct span span)
{
    return (UINT64_MAX >> (ADDRESSES - span_count(span))) << span.start;
}

/* One read of the values in the set `chosen`, with the rules checked address by address. */
static int64_t cost_of_read(const struct read_rules *rules, const struct span *values,
                            unsigned chosen)
{
    uint64_t wanted = 0;
    uint32_t gap = 0;

    for (size_t i = 0; i < MOST_VALUES; i++) {
        wanted |= (chosen >> i & 1) != 0 ? bits_of(values[i]) : 0;
    }

    struct span read = {TAGWAY_HOLDING, (uint32_t)__builtin_ctzll(wanted),
                        (uint32_t)(64 - __builtin_clzll(wanted))};
    for (uint32_t address = read.start; address < read.end; address++) {
        gap = (wanted >> address & 1) != 0 ? 0 : gap + 1;
        if (gap > rules->most_gap) {
            return impossible_ns;
        }
    }
    if (span_count(read) > rules->most_registers || span_contains(read, rules->refused.spans[0]) ||
        (bits_of(read) & ~wanted & bits_of(rules->avoided.spans[0])) != 0) {
        return impossible_ns;
    }
    return rules->request_ns + 2 * rules->byte_ns * span_count(read);
}

/* Tries every way to divide the values among reads, neighbours or not. */
static int64_t brute_force(const struct read_rules *rules, const struct span *values, size_t count)
{
    int64_t least_ns[1 << MOST_VALUES] = {0};

    for (unsigned set = 1; set < 1U << count; set++) {
        least_ns[set] = impossible_ns;
        for (unsigned read = set; read != 0; read = (read - 1) & set) {
            int64_t cost_ns = cost_of_read(rules, values, read) + least_ns[set & ~read];

            least_ns[set] = cost_ns < least_ns[set] ? cost_ns : least_ns[set];
        }
    }
    return least_ns[(1U << count) - 1];
}

static void the_plan_costs_what_brute_force_finds(void **state)
{
    uint64_t seed = 1;

    for (int round = 0; round < 2000; round++) {
        struct span avoided = random_span(&seed, 3);
        struct span refused = random_span(&seed, 10);
        struct read_rules rules = {chance_below(&seed, 60),
                                   1,
                                   4 + chance_below(&seed, 50),
                                   0,
                                   chance_below(&seed, 30),
                                   {&avoided, 1},
                                   {&refused, 1}};
        struct span values[MOST_VALUES];
        struct plan_entry entries[MOST_VALUES];
        size_t count = 1 + chance_below(&seed, MOST_VALUES);
        int64_t planned_ns = 0;

        for (size_t i = 0; i < count; i++) {
            do {
                values[i] = random_span(&seed, 4);
            } while (span_contains(values[i], refused));
        }
        qsort(values, count, sizeof values[0], compare_spans);
        for (size_t i = 0; i < count; i++) {
            entries[i].span = values[i];
        }

        planner_solve(&rules, entries, count);
        for (size_t first = 0; first < count; first = entries[first].next) {
            planned_ns += cost_of_read(&rules, values, (1U << entries[first].next) - (1U << first));
        }
        assert_int_equal(planned_ns, brute_force(&rules, values, count));
    }
}

static void bisection_rules_out_the_missing_values_and_no_others(void **state)
{
    enum {
        COUNT = 16
    };
    uint64_t seed = 2;

    for (int round = 0; round < 5000; round++) {
        uint64_t holes = bits_of(random_span(&seed, 8)) | bits_of(random_span(&seed, 1));
        uint32_t limit = 4 + chance_below(&seed, ADDRESSES);
        struct span values[COUNT];
        struct span refused[3 * COUNT];
        struct refusals refusals = {{refused, 0}, TAGWAY_COUNT(refused)};
        struct bisection search;

        for (size_t i = 0; i < COUNT; i++) {
            values[i] = random_span(&seed, 4);
        }
        qsort(values, COUNT, sizeof values[0], compare_spans);

        struct span whole = values[0];
        for (size_t i = 0; i < COUNT; i++) {
            whole = span_union(whole, values[i]);
        }
        if ((bits_of(whole) & holes) == 0 && span_count(whole) <= limit) {
            continue;
        }

        bisection_begin(&search, values, COUNT, &refusals);
        for (int trials = 0; search.stage != BISECTION_OVER; trials++) {
            struct span trial = bisection_trial(&search);

            assert_true(trials < 6 * COUNT);
            bisection_learn(&search, (bits_of(trial) & holes) == 0 && span_count(trial) <= limit,
                            &refusals);
        }

        assert_true(refusals_rule_out(&refusals, whole));
        assert_true(!refusals.is_limited[0] || limit < span_count(whole));
        for (size_t i = 0; i < COUNT; i++) {
            assert_int_equal(refusals_rule_out(&refusals, values[i]),
                             (bits_of(values[i]) & holes) != 0);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_plan_costs_what_brute_force_finds),
        cmocka_unit_test(bisection_rules_out_the_missing_values_and_no_others),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
