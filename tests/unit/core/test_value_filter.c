/* Tables and filters, against values worked out on paper. */
#include <math.h>
#include <stdlib.h>

#include <tagway/keys.h>

#include "codec/curve.h"
#include "codec/value_filter.h"
#include "unit.h"

#define MINUTE (60 * TAGWAY_SECOND)
#define HOUR (60 * MINUTE)
#define BAD INFINITY

struct step {
    double seconds;
    double input; /* or BAD */
    double output;
};

static void expect_near(double got, double wanted, double seconds)
{
    bool is_same = got == wanted || (isnan(got) && isnan(wanted));

    if (!is_same && !(isfinite(wanted) && fabs(got - wanted) <= 1e-9 * fabs(wanted))) {
        fail_msg("at %g s: %.17g, not %.17g", seconds, got, wanted);
    }
}

static void check(struct filter_rule rule, bool is_polled, const struct step *steps, size_t count)
{
    struct value_filter *filter = value_filter_new(rule);

    for (const struct step *step = steps; step < steps + count; step++) {
        struct filter_input input = {step->input, llround(step->seconds * 1e9), is_polled};

        if (step->input == BAD) {
            value_filter_interrupt(filter);
        } else {
            expect_near(value_filter_take(filter, input), step->output, step->seconds);
        }
    }
    free(filter);
}

static void a_table_is_exact_at_its_points_and_straight_between_them(void **state)
{
    static const struct curve_point points[] = {{0, 0}, {450, 400}, {900, 1000}, {1000, 0.3}};
    const struct curve curve = {points, TAGWAY_COUNT(points)};

    for (size_t i = 0; i < curve.count; i++) {
        assert_true(curve_output(&curve, points[i].input) == points[i].output);
    }
    assert_true(curve_output(&curve, 225) == 200);
    assert_true(curve_output(&curve, 450.3) == 400.4);
    assert_true(curve_output(&curve, 950) == 500.15);
    assert_true(isnan(curve_output(&curve, -0.001)));
    assert_true(isnan(curve_output(&curve, 1000.001)));
    assert_true(isnan(curve_output(&curve, NAN)));
    assert_true(curve_input(&curve, 700) == 675);
    assert_true(isnan(curve_input(&curve, 1001)));
}

static void a_mean_weighs_by_time_and_leaves_out_what_was_bad(void **state)
{
    static const struct step polled[] = {
        {0, 10, 10},   {20, 10, 10},  {40, 40, 25}, {60, 70, 40}, {80, 10, 40},  {90, BAD},
        {120, 99, 10}, {130, 40, 25}, {9000, 7, 7}, {9001, BAD},  {20000, 3, 3},
    };
    static const struct step sent[] = {
        {100, 0, 0}, {150, 120, 0}, {160, 120, 20}, {160.5, 120, 21}, {400, 5, 120}};

    check((struct filter_rule){FILTER_MEAN, MINUTE}, true, polled, TAGWAY_COUNT(polled));
    check((struct filter_rule){FILTER_MEAN, MINUTE}, false, sent, TAGWAY_COUNT(sent));
}

static void a_steady_input_comes_out_with_no_noise(void **state)
{
    for (enum filter_kind kind = FILTER_MEAN; kind <= FILTER_MEDIAN; kind++) {
        struct value_filter *filter =
            value_filter_new((struct filter_rule){kind, kind == FILTER_MEDIAN ? 4 : MINUTE});

        for (int64_t i = 1; i < 3000; i++) {
            const struct filter_input input = {23.1, i * i * 31337, true};

            assert_true(value_filter_take(filter, input) == 23.1);
        }
        free(filter);
    }
}

static void a_lowpass_follows_a_step_by_its_time_constant_whatever_the_period(void **state)
{
    static const struct step polled[] = {
        {5, 0, 0}, {6, 100, 9.5162581964}, {15, 100, 63.2120558829}, {16, BAD}, {9000, 7, 7}};
    static const struct step sent[] = {{5, 0, 0}, {500, 100, 0}, {510, 100, 63.2120558829}};
    const struct filter_rule rule = {FILTER_LOWPASS, 10 * TAGWAY_SECOND};

    check(rule, true, polled, TAGWAY_COUNT(polled));
    check(rule, false, sent, TAGWAY_COUNT(sent));
}

static void a_median_drops_spikes_and_forgets_only_after_a_long_gap(void **state)
{
    static const struct step steps[] = {
        {1, 10, 10}, {2, 12, 11},  {3, 900, 12}, {4, 11, 11.5}, {5, -900, 11}, {6, 13, 12},
        {7, BAD},    {8, 900, 13}, {9, BAD},     {100, 50, 50}, {101, 52, 51},
    };

    check((struct filter_rule){FILTER_MEDIAN, 5}, true, steps, TAGWAY_COUNT(steps));
}

static void a_rate_needs_two_good_readings_in_a_row(void **state)
{
    static const struct step steps[] = {
        {0, 100, NAN}, {60, 101, 60},   {60.001, 102, 60}, {120, 100, -60},
        {130, BAD},    {140, 500, NAN}, {141, 500, 0},
    };

    check((struct filter_rule){FILTER_RATE, HOUR}, true, steps, TAGWAY_COUNT(steps));
}

static void a_total_counts_only_good_time(void **state)
{
    static const struct step polled[] = {{0, 2, 0},
                                         {1800, 2, 1},
                                         {3600, 4, 3},
                                         {3700, BAD},
                                         {7200, 8, 3},
                                         {8100, -4, 2},
                                         {9000, 1e308, INFINITY},
                                         {9900, 4, 3}};
    static const struct step sent[] = {{0, 2, 0}, {3600, 50, 2}, {3636, 0, 2.5}, {9000, 1, 2.5}};

    check((struct filter_rule){FILTER_TOTAL, HOUR}, true, polled, TAGWAY_COUNT(polled));
    check((struct filter_rule){FILTER_TOTAL, HOUR}, false, sent, TAGWAY_COUNT(sent));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_table_is_exact_at_its_points_and_straight_between_them),
        cmocka_unit_test(a_mean_weighs_by_time_and_leaves_out_what_was_bad),
        cmocka_unit_test(a_steady_input_comes_out_with_no_noise),
        cmocka_unit_test(a_lowpass_follows_a_step_by_its_time_constant_whatever_the_period),
        cmocka_unit_test(a_median_drops_spikes_and_forgets_only_after_a_long_gap),
        cmocka_unit_test(a_rate_needs_two_good_readings_in_a_row),
        cmocka_unit_test(a_total_counts_only_good_time),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
