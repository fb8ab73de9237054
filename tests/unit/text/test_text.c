/* Lines, fields, numbers and commands of text instruments. */
#include <string.h>

#include <tagway/keys.h>

#include "text/link/prologix.h"
#include "text/syntax/checksum.h"
#include "text/syntax/command.h"
#include "text/syntax/lines.h"
#include "unit.h"

static enum numeral_result parse(const char *text, const char *suffix, bool has_comma,
                                 struct numeral *numeral)
{
    return numeral_parse(reply_whole(text), &(struct numeral_style){has_comma, suffix}, numeral);
}

static void numbers_have_the_forms_of_ieee_488_2(void **state)
{
    static const struct {
        const char *text;
        const char *suffix;
        double number;
    } cases[] = {
        {"-12", NULL, -12},         {"+.5", NULL, 0.5},       {"5.", NULL, 5},
        {"1.25 e-2", NULL, 0.0125}, {"+1.23E+02", NULL, 123}, {"1 E3", NULL, 1000},
        {"#HfF", NULL, 255},        {"#Q17", NULL, 15},       {"#B101", NULL, 5},
        {"-   1.5", NULL, -1.5},    {"\x02 7\x03", NULL, 7},  {"1.1 mV", "V", 0.0011},
        {"1.1MV", "V", 0.0011},     {"2 MAV", "V", 2e6},      {"5MA", "A", 0.005},
        {"10MHZ", "Hz", 1e7},       {"10 mHz", "Hz", 0.01},   {"1 MOHM", "ohm", 1e6},
        {"4.7 kΩ", "Ω", 4700},      {"3 µA", "A", 3e-6},      {"2 MPa", "Pa", 2e6},
        {"1.5 KG", "kg", 1.5},      {"1.5", "kg", 1.5},       {"2EV", "eV", 2},
        {"5 nm", "m", 5e-9},        {"5 NS", "s", 5e-9},      {"5 m3/h", "m3/h", 5},
    };
    struct numeral numeral;

    for (size_t i = 0; i < TAGWAY_COUNT(cases); i++) {
        enum numeral_result result = parse(cases[i].text, cases[i].suffix, false, &numeral);

        if (result != NUMERAL_OK || numeral.number != cases[i].number) {
            fail_msg("%s gave %d, %g", cases[i].text, result, numeral.number);
        }
    }
}

static void what_is_not_plainly_one_number_is_none(void **state)
{
    static const char *const cases[][2] = {
        {""},
        {"-"},
        {"."},
        {"1,5"},
        {"1.2.3"},
        {"1 2"},
        {"1E"},
        {"1E+"},
        {"0x10"},
        {"nan"},
        {"inf"},
        {"--1"},
        {"#H"},
        {"#B2"},
        {"#15"},
        {"5 V"},
        {"1E999"},
        {"1E99999999999"},
        {"#H10000000000000000"},
        {"9.9E37"},
        {"-9.90000000E+37"},
        {"9.91E37"},
        {"9.89999993E37"},
        {"9.9E37 mV", "V"},
        {"5 A", "V"},
        {"5 MW", "W"},
        {"5 lb", "g"},
        {"5 MOHM", "mohm"},
        {"5 xV", "V"},
        {"5 Nm", "m"},
        {"5 gm", "m"},
        {"5 Nm3/h", "m3/h"},
        {"5 mm2", "m2"},
        {"5 km³", "m³"},
    };
    struct numeral numeral;

    for (size_t i = 0; i < TAGWAY_COUNT(cases); i++) {
        if (parse(cases[i][0], cases[i][1], false, &numeral) == NUMERAL_OK) {
            fail_msg("%s gave %g", cases[i][0], numeral.number);
        }
    }
}

static void with_a_decimal_comma_a_point_is_refused(void **state)
{
    struct numeral numeral;

    assert_int_equal(parse("1,25E1", NULL, true, &numeral), NUMERAL_OK);
    assert_true(numeral.number == 12.5);
    assert_int_equal(parse("1.234", NULL, true, &numeral), NUMERAL_MALFORMED);
    assert_int_equal(parse("1.234,5", NULL, true, &numeral), NUMERAL_MALFORMED);
}

static void assert_field(const char *line, const char *separators, size_t number,
                         const char *expected)
{
    struct excerpt field;
    char text[32] = "(none)";

    if (reply_field(line, separators, number, &field)) {
        reply_unquote(field, text, sizeof text);
    }
    assert_string_equal(text, expected);
}

static void fields_keep_their_places(void **state)
{
    assert_field("a,,c", ",", 2, "");
    assert_field("a,,c", ",", 3, "c");
    assert_field("a,", ",", 2, "");
    assert_field("a,b", ",", 3, "(none)");
    assert_field("\"x,\"\"y\"\"\";2", ",;", 1, "x,\"y\"");
    assert_field("\"x,y\";2", ",;", 2, "2");
    assert_field("  a \t b  ", " ", 2, "b");
    assert_field("  a \t b  ", " ", 3, "(none)");
    assert_field("a , b", ", ", 2, "b");
    assert_field("N -  1.5 g", " ", 2, "-  1.5");
}

static enum line_event feed(struct lines *lines, const char *text)
{
    enum line_event last = LINE_NONE;

    for (; *text != '\0'; text++) {
        enum line_event event = lines_feed(lines, (uint8_t)*text);

        last = event != LINE_NONE ? event : last;
    }
    return last;
}

static void an_endless_line_is_reported_once_and_its_tail_is_no_line(void **state)
{
    static const char *const ends[] = {NULL, "\r\n"};

    for (size_t extra = 0; extra < 40; extra++) {
        struct lines lines = {.end = ends[extra % 2]};
        size_t length = LONGEST_LINE + extra / 2;
        size_t counts[LINE_TOO_LONG + 1] = {0};

        for (size_t i = 0; i < length; i++) {
            counts[lines_feed(&lines, '1')]++;
        }
        counts[feed(&lines, "\r\n")]++;

        assert_int_equal(counts[LINE_WHOLE], length == LONGEST_LINE);
        assert_int_equal(counts[LINE_TOO_LONG], length > LONGEST_LINE);
        assert_int_equal(feed(&lines, "25\r\n"), LINE_WHOLE);
    }
}

/* The sentence is a common example of NMEA 0183; the sum is 0x23 + 0x30 + 0x35. */
static void checksums_are_checked_and_cut_off(void **state)
{
    char good[] = "$GPVTG,054.7,T,034.4,M,005.5,N,010.2,K*48";
    char bad[] = "$GPVTG,054.7,T,034.4,M,005.5,N,010.3,K*48";
    char missing[] = "$G";
    char text[CHECKSUM_TEXT_SIZE];

    assert_true(checksum_remove(CHECKSUM_NMEA, good));
    assert_string_equal(good, "$GPVTG,054.7,T,034.4,M,005.5,N,010.2,K");
    assert_false(checksum_remove(CHECKSUM_NMEA, bad));
    assert_false(checksum_remove(CHECKSUM_NMEA, missing));

    checksum_format(CHECKSUM_SUM8, "#05", text);
    assert_string_equal(text, "88");
}

static void assert_command(const char *text, double number, const char *expected)
{
    struct command_template template;
    struct tagway_error error;
    char command[COMMAND_SIZE] = "(refused)";

    assert_int_equal(command_parse(text, &template, &error), 0);
    command_fill(&template, &(struct numeral){number}, false, command, &error);
    assert_string_equal(command, expected);
}

static void a_command_takes_a_number_without_dust(void **state)
{
    assert_command("V {}", 5.1, "V 5.1");
    assert_command("V {}", 5.1F, "V 5.1");
    assert_command("V {}", 0.00001, "V 0.00001");
    assert_command("V {}", -1e30, "V -1E+30");
    assert_command("V {}", 1e9 + 0.25, "V 1000000000.25");
    assert_command("V {}", 1234567.25, "V 1234567.25");
    assert_command("V {}", -0.0, "V 0");
    assert_command("V{06.2}%s", -1.5, "V-01.50%s");
    assert_command("V{.1}", 4.96, "(refused)");
    assert_command("V{03}", 1000, "(refused)");
    assert_command("{A||C}", 2, "C");
    assert_command("{A||C}", 1, "(refused)");
    assert_command("{A||C}", 3, "(refused)");
}

static void a_gpib_message_cannot_command_the_adapter(void **state)
{
    char wrapped[32];

    prologix_wrap("++rst\x1b\r\n", wrapped);
    assert_string_equal(wrapped, "\x1b+\x1b+rst\x1b\x1b\x1b\r\x1b\n\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_have_the_forms_of_ieee_488_2),
        cmocka_unit_test(what_is_not_plainly_one_number_is_none),
        cmocka_unit_test(with_a_decimal_comma_a_point_is_refused),
        cmocka_unit_test(fields_keep_their_places),
        cmocka_unit_test(an_endless_line_is_reported_once_and_its_tail_is_no_line),
        cmocka_unit_test(checksums_are_checked_and_cut_off),
        cmocka_unit_test(a_command_takes_a_number_without_dust),
        cmocka_unit_test(a_gpib_message_cannot_command_the_adapter),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
