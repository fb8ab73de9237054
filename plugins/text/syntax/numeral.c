/* Reads numbers in the forms of IEEE 488.2, with their unit suffixes. */
#include "text/syntax/numeral.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    /* The limits of IEEE 488.2. */
    MOST_DIGITS = 255,
    LARGEST_EXPONENT = 32000,
    NO_DIGIT = 99,
    MILLI = -3,
    MEGA = 6,
};

/* 9.9E37 and 9.91E37, with room for instruments that round them to single precision. */
static const double lowest_no_value = 9.8999e37;
static const double highest_no_value = 9.9101e37;

/* The value is `digits` times ten to the power of `exponent`. */
struct decimal {
    char digits[MOST_DIGITS + 1];
    size_t count;
    int exponent;
};

static bool take(struct excerpt *rest, const char *characters)
{
    if (rest->length == 0 || rest->text[0] == '\0' || strchr(characters, rest->text[0]) == NULL) {
        return false;
    }
    rest->text++;
    rest->length--;
    return true;
}

static bool take_digit(struct excerpt *rest)
{
    return take(rest, "0123456789");
}

/* True for a minus. */
static bool take_sign(struct excerpt *rest)
{
    return take(rest, "+-") && rest->text[-1] == '-';
}

static bool is_word(struct excerpt excerpt, const char *word)
{
    return excerpt.length == strlen(word) && strncasecmp(excerpt.text, word, excerpt.length) == 0;
}

static unsigned digit_value(char character)
{
    if (character >= '0' && character <= '9') {
        return (unsigned)(character - '0');
    }
    character |= 'a' ^ 'A';
    return character >= 'a' && character <= 'f' ? (unsigned)(character - 'a' + 10) : NO_DIGIT;
}

static bool read_integer(struct excerpt digits, unsigned base, uint64_t *integer)
{
    *integer = 0;
    for (size_t i = 0; i < digits.length; i++) {
        unsigned digit = digit_value(digits.text[i]);

        if (digit >= base || __builtin_mul_overflow(*integer, base, integer) ||
            __builtin_add_overflow(*integer, digit, integer)) {
            return false;
        }
    }
    return digits.length > 0;
}

static enum numeral_result parse_based(struct excerpt rest, struct numeral *numeral)
{
    unsigned base = 0;

    if (take(&rest, "Hh")) {
        base = 16;
    } else if (take(&rest, "Qq")) {
        base = 8;
    } else if (take(&rest, "Bb")) {
        base = 2;
    }

    numeral->is_integer = read_integer(rest, base, &numeral->magnitude);
    numeral->number = (double)numeral->magnitude;
    return numeral->is_integer ? NUMERAL_OK : NUMERAL_MALFORMED;
}

static bool take_mantissa(struct excerpt *rest, const char *mark, struct decimal *decimal)
{
    bool is_fraction = false;

    while (decimal->count < MOST_DIGITS) {
        if (take_digit(rest)) {
            decimal->digits[decimal->count++] = rest->text[-1];
            decimal->exponent -= is_fraction;
        } else if (!is_fraction && take(rest, mark)) {
            is_fraction = true;
        } else {
            return decimal->count > 0;
        }
    }
    return false;
}

/* An E without digits is left, since it may begin a suffix. */
static bool take_exponent(struct excerpt *rest, struct decimal *decimal)
{
    struct excerpt after = reply_trim(*rest);
    int exponent = 0;

    if (!take(&after, "Ee")) {
        return true;
    }

    bool is_negative = take_sign(&after);
    while (exponent <= LARGEST_EXPONENT && take_digit(&after)) {
        exponent = 10 * exponent + (after.text[-1] - '0');
        *rest = after;
    }
    decimal->exponent += is_negative ? -exponent : exponent;
    return exponent <= LARGEST_EXPONENT;
}

static bool has_lower_case(struct excerpt excerpt)
{
    for (size_t i = 0; i < excerpt.length; i++) {
        if (excerpt.text[i] >= 'a' && excerpt.text[i] <= 'z') {
            return true;
        }
    }
    return false;
}

/* As in m3/h or m², where a multiplier would be raised to the power too. */
static bool begins_with_power(const char *unit)
{
    const char *rest = unit + strspn(unit, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ");

    return (*rest != '\0' && strchr("23^", *rest) != NULL) ||
           strncmp(rest, "²", strlen("²")) == 0 || strncmp(rest, "³", strlen("³")) == 0;
}

/* M is mega in SI, and milli in IEEE 488.2 except before HZ and OHM. MW could be either. */
static bool exponent_of_m(struct excerpt unit, int *exponent)
{
    static const char *const milli_units[] = {"V", "A", "S", "F", "H", "VDC", "VAC", "ADC", "AAC"};
    bool is_mega = is_word(unit, "HZ") || is_word(unit, "OHM") || is_word(unit, "Ω");

    is_mega = is_mega || has_lower_case(unit);
    *exponent = is_mega ? MEGA : MILLI;

    for (size_t i = 0; i < sizeof milli_units / sizeof milli_units[0]; i++) {
        if (is_word(unit, milli_units[i])) {
            return true;
        }
    }
    return is_mega;
}

static bool exponent_of_prefix(struct excerpt prefix, struct excerpt unit, int *exponent)
{
    static const struct {
        const char *prefix;
        int exponent;
    } prefixes[] = {
        {"", 0},   {"T", 12}, {"G", 9},  {"MA", MEGA}, {"K", 3},  {"m", MILLI},
        {"U", -6}, {"µ", -6}, {"μ", -6}, {"\xB5", -6}, {"N", -9}, {"P", -12},
    };

    if (prefix.length == 1 && prefix.text[0] == 'M') {
        return exponent_of_m(unit, exponent);
    }
    /* Only IEEE 488.2's capitals have no case: Nm is no nanometre, and gm no gigametre. */
    if (prefix.length == 1 && strchr("NPgt", prefix.text[0]) != NULL && has_lower_case(unit)) {
        return false;
    }
    for (size_t i = 0; i < sizeof prefixes / sizeof prefixes[0]; i++) {
        if (is_word(prefix, prefixes[i].prefix)) {
            *exponent = prefixes[i].exponent;
            return true;
        }
    }
    return false;
}

static bool exponent_of_suffix(struct excerpt given, const char *expected, int *exponent)
{
    if (given.length == 0) {
        return true;
    }
    if (expected == NULL || given.length < strlen(expected)) {
        return false;
    }

    struct excerpt prefix = {given.text, given.length - strlen(expected)};
    struct excerpt unit = {given.text + prefix.length, strlen(expected)};

    if (prefix.length > 0 && begins_with_power(expected)) {
        return false;
    }

    /* In the unit itself, only in an M can the letter case change the meaning. */
    bool swaps_m = (expected[0] == 'm' || expected[0] == 'M') && unit.text[0] != expected[0];
    return is_word(unit, expected) && !swaps_m && exponent_of_prefix(prefix, unit, exponent);
}

/* One correctly rounded conversion, so that 1.1 mV is 0.0011 without dust. */
static double value_of(const struct decimal *decimal, int shift)
{
    char text[MOST_DIGITS + sizeof "e-2147483648"];

    snprintf(text, sizeof text, "%se%d", decimal->digits, decimal->exponent + shift);
    return strtod(text, NULL);
}

enum numeral_result numeral_parse(struct excerpt excerpt, const struct numeral_style *style,
                                  struct numeral *numeral)
{
    struct excerpt rest = reply_trim(excerpt);
    struct decimal decimal = {0};
    int shift = 0;

    *numeral = (struct numeral){0};
    if (take(&rest, "#")) {
        return parse_based(rest, numeral);
    }

    numeral->is_negative = take_sign(&rest);
    rest = reply_trim(rest);
    if (!take_mantissa(&rest, style->has_decimal_comma ? "," : ".", &decimal) ||
        !take_exponent(&rest, &decimal)) {
        return NUMERAL_MALFORMED;
    }

    double written = value_of(&decimal, 0);
    rest = reply_trim(rest);
    if (written >= lowest_no_value && written <= highest_no_value) {
        return NUMERAL_NO_VALUE;
    }
    if (!exponent_of_suffix(rest, style->suffix, &shift)) {
        return take(&rest, "0123456789.,;+-") ? NUMERAL_MALFORMED : NUMERAL_OTHER_SUFFIX;
    }

    numeral->number = (numeral->is_negative ? -1 : 1) * value_of(&decimal, shift);
    numeral->is_integer =
        decimal.exponent + shift == 0 &&
        read_integer((struct excerpt){decimal.digits, decimal.count}, 10, &numeral->magnitude);
    return isfinite(numeral->number) ? NUMERAL_OK : NUMERAL_NO_VALUE;
}

bool numeral_parse_switch(struct excerpt excerpt, bool *is_on)
{
    *is_on = is_word(excerpt, "ON") || is_word(excerpt, "TRUE");
    return *is_on || is_word(excerpt, "OFF") || is_word(excerpt, "FALSE");
}
