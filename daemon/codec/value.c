/* Compares, prints and parses values. */
#include "codec/value.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/text/parse.h"
#include "base/text/text.h"
#include "codec/real_text.h"
#include "codec/scaling.h"

double value_number(const struct value *value)
{
    switch (value->kind) {
    case VALUE_BOOL:
    case VALUE_INTEGER:
        return (double)value->integer;
    case VALUE_UNSIGNED:
        return (double)value->large;
    case VALUE_REAL:
        return value->real;
    default:
        return NAN;
    }
}

bool value_equal(const struct value *first, const struct value *second)
{
    if (first->kind != second->kind) {
        return false;
    }
    switch (first->kind) {
    case VALUE_NONE:
        return true;
    case VALUE_REAL:
        return first->real == second->real;
    case VALUE_TEXT:
        return text_equal(first->text, second->text);
    default:
        return first->large == second->large;
    }
}

int value_compare(const struct value *first, const struct value *second)
{
    if (first->kind == VALUE_INTEGER && second->kind == VALUE_INTEGER) {
        return (first->integer > second->integer) - (first->integer < second->integer);
    }
    if (first->kind == VALUE_UNSIGNED && second->kind == VALUE_UNSIGNED) {
        return (first->large > second->large) - (first->large < second->large);
    }
    if (first->kind == VALUE_UNSIGNED && second->kind == VALUE_INTEGER) {
        return 1;
    }
    if (first->kind == VALUE_INTEGER && second->kind == VALUE_UNSIGNED) {
        return -1;
    }
    return (value_number(first) > value_number(second)) -
           (value_number(first) < value_number(second));
}

void value_format(const struct value *value, char text[VALUE_TEXT_SIZE])
{
    switch (value->kind) {
    case VALUE_NONE:
        text[0] = '\0';
        break;
    case VALUE_BOOL:
        text_copy(text, VALUE_TEXT_SIZE, value->integer ? "true" : "false");
        break;
    case VALUE_INTEGER:
        snprintf(text, VALUE_TEXT_SIZE, "%" PRId64, value->integer);
        break;
    case VALUE_UNSIGNED:
        snprintf(text, VALUE_TEXT_SIZE, "%" PRIu64, value->large);
        break;
    case VALUE_REAL:
        real_format(value->real, text);
        break;
    case VALUE_TEXT:
        text_from_device(text, VALUE_TEXT_SIZE, value->text);
        break;
    }
}

void value_format_rounded(const struct value *value, int decimals, char text[VALUE_TEXT_SIZE])
{
    double power = scaling_power_of_ten(decimals);
    double steps = value_number(value) * power;

    if (value->kind == VALUE_BOOL || !(fabs(steps) < 1e15)) {
        value_format(value, text);
        return;
    }

    /* 2.675 is a shade less in binary, yet is to become 2.68. */
    steps = round(scaling_drop_noise(steps, steps));
    snprintf(text, VALUE_TEXT_SIZE, "%.*f", decimals, steps / power + 0.0);
}

bool value_parse(const char *text, struct value *value)
{
    bool negative;
    uint64_t magnitude;
    double real;

    if (parse_wide_integer(text, &negative, &magnitude)) {
        *value =
            negative ? value_of_integer((int64_t)(0 - magnitude)) : value_of_unsigned(magnitude);
        return true;
    }
    if (parse_number(text, &real)) {
        *value = value_of_real(real);
        return true;
    }
    return false;
}

const enum tagway_quality qualities_from_worst[QUALITIES] = {
    TAGWAY_QUALITY_OFFLINE, TAGWAY_QUALITY_REFUSED,   TAGWAY_QUALITY_INVALID, TAGWAY_QUALITY_STALE,
    TAGWAY_QUALITY_WAITING, TAGWAY_QUALITY_SIMULATED, TAGWAY_QUALITY_GOOD};

enum tagway_quality quality_worse(enum tagway_quality first, enum tagway_quality second)
{
    for (size_t i = 0; i < QUALITIES && first != second; i++) {
        if (first == qualities_from_worst[i] || second == qualities_from_worst[i]) {
            return qualities_from_worst[i];
        }
    }
    return first;
}

const char *quality_name(enum tagway_quality quality)
{
    switch (quality) {
    case TAGWAY_QUALITY_GOOD:
        return "good";
    case TAGWAY_QUALITY_SIMULATED:
        return "simulated";
    case TAGWAY_QUALITY_WAITING:
        return "waiting";
    case TAGWAY_QUALITY_STALE:
        return "stale";
    case TAGWAY_QUALITY_OFFLINE:
        return "offline";
    case TAGWAY_QUALITY_REFUSED:
        return "refused";
    case TAGWAY_QUALITY_INVALID:
        break;
    }
    return "invalid";
}
