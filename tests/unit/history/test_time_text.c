/* Times as people type them. The expected ones are from GNU date. */
#include "unit.h"

#include <stdlib.h>
#include <string.h>

#include "outlets/history/query/time_text.h"

#define BERLIN "CET-1CEST,M3.5.0,M10.5.0/3"
/* 2026-03-29 14:00 in Berlin, on the day that its clocks go forward. */
#define NOW_MS INT64_C(1774785600000)

static const char *parsed(const char *zone, const char *text)
{
    static struct tagway_error result;
    int64_t time_ms;

    setenv("TZ", zone, 1);
    if (time_text_parse(text, NOW_MS, &time_ms, &result) == 0) {
        clock_format_utc(time_ms, result.message);
    }
    return result.message;
}

static void every_form_is_understood(void **state)
{
    static const char *const cases[][2] = {
        {"now", "2026-03-29T12:00:00.000Z"},
        {"-2h", "2026-03-29T10:00:00.000Z"},
        {"now - 1h30min", "2026-03-29T10:30:00.000Z"},
        {"-1.5d", "2026-03-28T00:00:00.000Z"},
        {"+250ms", "2026-03-29T12:00:00.250Z"},
        {"2 weeks ago", "2026-03-15T12:00:00.000Z"},
        {" Today ", "2026-03-28T23:00:00.000Z"},
        {"tomorrow", "2026-03-29T22:00:00.000Z"},
        {"yesterday", "2026-03-27T23:00:00.000Z"},
        {"yesterday 8:15", "2026-03-28T07:15:00.000Z"},
        {"08:00", "2026-03-29T06:00:00.000Z"},
        {"2026-01-31", "2026-01-30T23:00:00.000Z"},
        {"2026-01-31 08:00", "2026-01-31T07:00:00.000Z"},
        {"2026-07-31 08:00:05.25", "2026-07-31T06:00:05.250Z"},
        {"2024-02-29 24:00", "2024-02-29T23:00:00.000Z"},
        {"2026-01-31T08:00:00Z", "2026-01-31T08:00:00.000Z"},
        {"2026-01-31 08:00 UTC", "2026-01-31T08:00:00.000Z"},
        {"2026-01-31T08:00:00,123456789-03:30", "2026-01-31T11:30:00.123Z"},
        {"20260131T080000+0545", "2026-01-31T02:15:00.000Z"},
        {"2026-01-31T08:00+01", "2026-01-31T07:00:00.000Z"},
        {"1969-12-31T23:59:59.5Z", "1969-12-31T23:59:59.500Z"},
        {"@1769860800", "2026-01-31T12:00:00.000Z"},
    };

    for (size_t i = 0; i < TAGWAY_COUNT(cases); i++) {
        assert_string_equal(parsed(BERLIN, cases[i][0]), cases[i][1]);
    }
}

static void an_hour_that_comes_twice_is_the_first(void **state)
{
    assert_string_equal(parsed(BERLIN, "2026-10-25 02:30"), "2026-10-25T00:30:00.000Z");
}

static void an_hour_that_is_skipped_is_refused_but_its_day_is_not(void **state)
{
    assert_non_null(strstr(parsed(BERLIN, "2026-03-29 02:30"), "clocks were put forward"));
    assert_string_equal(parsed("CST5CDT,M3.2.0/0,M11.1.0/1", "2026-03-08"),
                        "2026-03-08T05:00:00.000Z");
}

static void what_could_mean_two_things_or_nothing_is_refused(void **state)
{
    static const char *const cases[] = {"",
                                        "2h",
                                        "-2",
                                        "-5m",
                                        "-2h ago",
                                        "-1h30",
                                        "8",
                                        "1769860800",
                                        "01/02/2026",
                                        "31.01.2026",
                                        "25:00",
                                        "08:60",
                                        "08:00pm",
                                        "2026-01",
                                        "2026-01-31T",
                                        "2026-01-3108:00",
                                        "yesterday-12",
                                        "nowhere",
                                        "2026-01-31T08:00+24:00",
                                        "2026-01-31T08:00 CET",
                                        "-99999999999999999999d",
                                        "@",
                                        "\xff"};

    for (size_t i = 0; i < TAGWAY_COUNT(cases); i++) {
        assert_non_null(strstr(parsed(BERLIN, cases[i]), "is not a time such as"));
    }
    assert_non_null(strstr(parsed(BERLIN, "2026-02-29"), "does not exist"));
    assert_non_null(strstr(parsed(BERLIN, "2026-31-01"), "does not exist"));
    assert_non_null(strstr(parsed(BERLIN, "-999999999w"), "outside the years"));
}

static void a_local_time_reads_back_as_it_is_shown(void **state)
{
    char text[CLOCK_TEXT_SIZE];

    parsed(BERLIN, "now");
    time_text_local(NOW_MS + 7, text);

    assert_string_equal(text, "2026-03-29 14:00:00.007");
    assert_string_equal(parsed(BERLIN, text), "2026-03-29T12:00:00.007Z");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_is_understood),
        cmocka_unit_test(an_hour_that_comes_twice_is_the_first),
        cmocka_unit_test(an_hour_that_is_skipped_is_refused_but_its_day_is_not),
        cmocka_unit_test(what_could_mean_two_things_or_nothing_is_refused),
        cmocka_unit_test(a_local_time_reads_back_as_it_is_shown),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
