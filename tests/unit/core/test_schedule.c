/* The deadline schedule, run on a clock of the test's own. */
#include "unit.h"

#include "base/clock.h"
#include "bus/plan/schedule.h"

#define MS TAGWAY_MILLISECOND

enum {
    MOST_SLOTS = 64,
    GROUP_SIZE = 4
};

struct line {
    struct schedule schedule;
    struct slot slots[MOST_SLOTS];
    size_t count;
    struct earliest_due earliests[MOST_SLOTS / GROUP_SIZE];
    int64_t now_ns;
    int64_t idle_ns;
    int64_t runs[MOST_SLOTS];
    int64_t last_start_ns[MOST_SLOTS];
    int64_t longest_gap_ns[MOST_SLOTS];
};

static void add(struct line *line, size_t count, int64_t every_ns, int64_t cost_ns)
{
    struct demand demand = line->schedule.demand;

    for (; count > 0; count--) {
        line->earliests[line->count / GROUP_SIZE] = EARLIEST_DUE_UNKNOWN;

        struct slot *slot = &line->slots[line->count++];
        *slot = (struct slot){every_ns, cost_ns};
        demand_add(&demand, slot);
    }
    schedule_set_demand(&line->schedule, &demand);
}

static struct choice choose_by_groups(struct line *line)
{
    struct choice choice = schedule_begin_choice(line->now_ns);

    for (size_t first = 0; first < line->count; first += GROUP_SIZE) {
        struct earliest_due *earliest = &line->earliests[first / GROUP_SIZE];

        if (!schedule_is_worth_offering(&line->schedule, &choice, earliest)) {
            continue;
        }
        *earliest = EARLIEST_DUE_NONE;
        for (size_t i = first; i < first + GROUP_SIZE && i < line->count; i++) {
            schedule_offer(&line->schedule, &choice, &line->slots[i], false);
            earliest_due_add(earliest, &line->slots[i]);
        }
    }
    return choice;
}

/* In every test, passing over groups must give the choice that looking at each slot gives. */
static void take_turn(struct line *line)
{
    struct choice choice = schedule_begin_choice(line->now_ns);

    for (size_t i = 0; i < line->count; i++) {
        schedule_offer(&line->schedule, &choice, &line->slots[i], false);
    }

    struct choice quick = choose_by_groups(line);
    assert_ptr_equal(quick.slot, choice.slot);
    if (choice.slot == NULL) {
        assert_int_equal(quick.wake_ns, choice.wake_ns);
        schedule_idled(&line->schedule, line->now_ns);
        line->idle_ns += choice.wake_ns - line->now_ns;
        line->now_ns = choice.wake_ns;
        return;
    }

    size_t at = (size_t)(choice.slot - line->slots);
    line->runs[at]++;
    line->longest_gap_ns[at] =
        clock_max(line->longest_gap_ns[at], line->now_ns - line->last_start_ns[at]);
    line->last_start_ns[at] = line->now_ns;

    schedule_start(&line->schedule, choice.slot, line->now_ns);
    schedule_advance(&line->schedule, choice.slot, line->now_ns);
    line->now_ns += choice.slot->cost_ns;
}

static void run_for(struct line *line, int64_t seconds)
{
    int64_t end_ns = line->now_ns + seconds * TAGWAY_SECOND;

    while (line->now_ns < end_ns) {
        take_turn(line);
    }
}

static void a_fast_job_keeps_its_period_beside_many_slow_ones(void **state)
{
    struct line line = {0};

    add(&line, 40, 1000 * MS, 20 * MS);
    add(&line, 1, 50 * MS, 5 * MS);
    run_for(&line, 100);

    assert_in_range(line.runs[40], 2000, 2001);
    assert_in_range(line.runs[39], 100, 101);
    assert_in_range(line.longest_gap_ns[40], 50 * MS, 100 * MS);
}

static void an_overloaded_line_stretches_every_period_by_one_factor(void **state)
{
    struct line line = {0};

    /* 1.0 + 1.0 + 0.5 of the line. */
    add(&line, 5, 100 * MS, 20 * MS);
    add(&line, 20, 1000 * MS, 50 * MS);
    add(&line, 25, 5000 * MS, 100 * MS);
    run_for(&line, 1000);

    assert_int_equal(line.idle_ns, 0);
    assert_in_range(line.runs[0], 3960, 4040);
    assert_in_range(line.runs[5], 396, 404);
    assert_in_range(line.runs[49], 79, 81);
    assert_int_equal(demand_period(&line.schedule.demand, &line.slots[5]), 2500 * MS);

    /* Values stay fresh for three such periods. */
    for (size_t i = 0; i < line.count; i++) {
        assert_true(line.longest_gap_ns[i] <
                    3 * demand_period(&line.schedule.demand, &line.slots[i]));
    }
}

static void an_impossible_period_costs_the_others_little(void **state)
{
    struct line line = {0};

    add(&line, 1, 1 * MS, 20 * MS);
    add(&line, 1, 1000 * MS, 20 * MS);
    run_for(&line, 100);

    assert_in_range(line.runs[1], 97, 100);
}

static void a_stall_is_not_made_up_for_in_a_burst(void **state)
{
    struct line line = {0};

    add(&line, 1, 100 * MS, 1 * MS);
    run_for(&line, 1);
    line.runs[0] = 0;
    line.now_ns += 60 * TAGWAY_SECOND;
    run_for(&line, 1);

    assert_in_range(line.runs[0], 10, 12);
}

static void fillers_take_all_idle_time_in_turn(void **state)
{
    struct line line = {0};

    add(&line, 1, 100 * MS, 10 * MS);
    add(&line, 1, 0, 5 * MS);
    add(&line, 1, 0, 25 * MS);
    run_for(&line, 100);

    assert_int_equal(line.idle_ns, 0);
    assert_in_range(line.runs[0], 1000, 1001);
    assert_in_range(line.runs[1], 2999, 3001);
    assert_in_range(line.runs[2], 2999, 3001);
}

static void fillers_do_not_starve_on_an_overloaded_line(void **state)
{
    struct line line = {0};

    add(&line, 19, 100 * MS, 10 * MS);
    add(&line, 2, 0, 10 * MS);
    run_for(&line, 100);

    /* They ask for 0.1 of the line beside 1.9, so they get a twentieth. */
    assert_in_range(line.runs[19], 245, 255);
    assert_in_range(line.runs[20], 245, 255);
    assert_int_equal(demand_period(&line.schedule.demand, &line.slots[19]), 400 * MS);
}

static void a_job_for_once_runs_once(void **state)
{
    struct line line = {0};

    add(&line, 1, TAGWAY_ONCE, 10 * MS);
    add(&line, 1, 0, 10 * MS);
    run_for(&line, 10);

    assert_int_equal(line.runs[0], 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fast_job_keeps_its_period_beside_many_slow_ones),
        cmocka_unit_test(an_overloaded_line_stretches_every_period_by_one_factor),
        cmocka_unit_test(an_impossible_period_costs_the_others_little),
        cmocka_unit_test(a_stall_is_not_made_up_for_in_a_burst),
        cmocka_unit_test(fillers_take_all_idle_time_in_turn),
        cmocka_unit_test(fillers_do_not_starve_on_an_overloaded_line),
        cmocka_unit_test(a_job_for_once_runs_once),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
