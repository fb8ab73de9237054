/*
 * What an instrument sends. Three lines of settings come first, of which any may be empty: the
 * line end, the separators, and the suffix.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "input.h"
#include "text/syntax/checksum.h"
#include "text/syntax/lines.h"
#include "text/syntax/numeral.h"

enum {
    MOST_FIELDS = 8,
    SHORT_TEXT_SIZE = 16
};

/* Where both take all of the text for a decimal number, the C library gives the value. */
static void expect_what_strtod_reads(struct excerpt field, double number)
{
    char *text = input_text(&(struct input){(const uint8_t *)field.text, field.length}, '\0');
    char *end;
    double expected = strtod(text, &end);

    EXPECT(*end != '\0' || strpbrk(text, "xX") != NULL || number == expected);
    free(text);
}

static void read_field(struct excerpt field, const char *suffix)
{
    char text[SHORT_TEXT_SIZE];
    struct numeral numeral;
    bool is_on;

    reply_unquote(field, text, sizeof text);
    EXPECT(strlen(text) < sizeof text);
    EXPECT(strlen(reply_show(field, text, sizeof text)) < sizeof text);
    numeral_parse_switch(field, &is_on);

    for (int has_comma = 0; has_comma <= 1; has_comma++) {
        if (numeral_parse(field, &(struct numeral_style){has_comma, suffix}, &numeral) ==
            NUMERAL_OK) {
            EXPECT(isfinite(numeral.number));
            EXPECT(!numeral.is_integer || fabs(numeral.number) == (double)numeral.magnitude);
            if (suffix == NULL && !has_comma) {
                expect_what_strtod_reads(field, numeral.number);
            }
        }
    }
}

static void expect_only_right_checksums(enum checksum_kind kind, const char *line)
{
    char *body = strdup(line);
    char sum[CHECKSUM_TEXT_SIZE];

    EXPECT(body != NULL);
    if (checksum_remove(kind, body)) {
        checksum_format(kind, body, sum);
        EXPECT(strcasecmp(line + strlen(body), sum) == 0);
    }
    free(body);
}

static void read_line(const char *text, const char *separators, const char *suffix)
{
    char *line = strdup(text);
    struct excerpt field;

    EXPECT(line != NULL);
    expect_only_right_checksums(CHECKSUM_NMEA, line);
    expect_only_right_checksums(CHECKSUM_SUM8, line);

    read_field(reply_trim(reply_whole(line)), suffix);
    for (size_t i = 1; i <= MOST_FIELDS && reply_field(line, separators, i, &field); i++) {
        EXPECT(field.text >= line && field.text + field.length <= line + strlen(line));
        read_field(reply_trim(field), suffix);
    }
    free(line);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct input input = {data, size};
    char *end = input_text(&input, '\n');
    char *separators = input_text(&input, '\n');
    char *suffix = input_text(&input, '\n');
    struct lines lines = {.end = end[0] != '\0' && strlen(end) <= LONGEST_LINE_END ? end : NULL};

    for (size_t i = 0; i <= input.size; i++) {
        if ((i < input.size ? lines_feed(&lines, input.data[i]) : lines_finish(&lines)) ==
            LINE_WHOLE) {
            read_line(lines.text, separators, suffix[0] != '\0' ? suffix : NULL);
        }
    }
    free(suffix);
    free(separators);
    free(end);
    return 0;
}
