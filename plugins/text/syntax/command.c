/* Puts a number into a command. */
#include "text/syntax/command.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    WIDEST = 24,
    MOST_DECIMALS = 15,
    MOST_TYPED_DIGITS = 12,
    DIGITS_SIZE = 48
};

/* Between these a number is written without an exponent, which simple devices do not read. */
static const double smallest_plain = 1e-9;
static const double largest_plain = 1e20;

static int take_count(const char **at)
{
    int count = 0;

    for (; **at >= '0' && **at <= '9' && count <= WIDEST; (*at)++) {
        count = 10 * count + (**at - '0');
    }
    return count;
}

static bool parse_format(const char *at, struct command_template *template)
{
    template->has_sign = *at == '+';
    at += template->has_sign;
    if (*at == '0') {
        template->width = take_count(&at);
    }
    if (at[0] == '.' && at[1] != '}') {
        at++;
        template->decimals = take_count(&at);
    }
    return *at == '}' && template->width <= WIDEST && template->decimals <= MOST_DECIMALS;
}

int command_parse(const char *text, struct command_template *template, struct tagway_error *error)
{
    const char *open = strchr(text, '{');
    const char *close = strchr(text, '}');

    if (open == NULL || close == NULL || close < open || open != strrchr(text, '{') ||
        close != strrchr(text, '}')) {
        return tagway_fail(error, "expected one {} where the value goes, as in \"VOLT {}\"");
    }

    struct excerpt inside = {open + 1, (size_t)(close - open - 1)};
    *template = (struct command_template){{text, (size_t)(open - text)}, close + 1, .decimals = -1};
    if (memchr(inside.text, '|', inside.length) != NULL) {
        template->words = inside;
    } else if (!parse_format(inside.text, template)) {
        return tagway_fail(error, "expected {}, a format such as {.2} or {+07.2}, or {OFF|ON}");
    }
    return 0;
}

static bool find_word(struct excerpt words, double number, struct excerpt *word)
{
    const char *end = words.text + words.length;
    unsigned index = 0;

    for (const char *at = words.text; at <= end; at += word->length + 1) {
        *word = (struct excerpt){at, strcspn(at, "|}")};
        if (index++ == number) {
            return word->length > 0;
        }
    }
    return false;
}

/* A client's float32 5.1 arrives as 5.099999904..., and stands for 5.1. */
static bool stands_for(const char *digits, double number)
{
    bool is_single = number <= FLT_MAX && (float)number == number && number != floor(number);

    return is_single ? strtof(digits, NULL) == (float)number : strtod(digits, NULL) == number;
}

static bool format_real(double number, int decimals, char digits[DIGITS_SIZE])
{
    if (decimals >= 0) {
        snprintf(digits, DIGITS_SIZE, "%.*f", decimals, number);
        return number < largest_plain && stands_for(digits, number);
    }

    /* 1234567.25 happens to be a float32 too, but is meant as it stands. */
    snprintf(digits, DIGITS_SIZE, "%.*g", MOST_TYPED_DIGITS, number);
    bool is_exact = strtod(digits, NULL) == number;
    bool is_plain = number == 0 || (number >= smallest_plain && number < largest_plain);
    do {
        snprintf(digits, DIGITS_SIZE, is_plain ? "%.*f" : "%.*E", ++decimals, number);
    } while (!(is_exact ? strtod(digits, NULL) == number : stands_for(digits, number)) &&
             decimals < 2 * DBL_DIG);
    return true;
}

static int format_number(const struct command_template *template, const struct numeral *value,
                         char text[DIGITS_SIZE], struct tagway_error *error)
{
    static const char zeros[WIDEST + 1] = "000000000000000000000000";
    const char *plus = template->has_sign ? "+" : "";
    const char *sign = value->number < 0 ? "-" : plus;
    char digits[DIGITS_SIZE];

    if (value->is_integer && template->decimals <= 0) {
        snprintf(digits, sizeof digits, "%" PRIu64, value->magnitude);
    } else if (!format_real(fabs(value->number), template->decimals, digits)) {
        return tagway_fail(error, "%.15g cannot be written with %d decimals", value->number,
                           template->decimals);
    }

    int filling = template->width - (int)(strlen(sign) + strlen(digits));
    if (filling < 0 && template->width > 0) {
        return tagway_fail(error, "%.15g does not fit %d characters", value->number,
                           template->width);
    }
    snprintf(text, DIGITS_SIZE, "%s%.*s%s", sign, filling > 0 ? filling : 0, zeros, digits);
    return 0;
}

int command_fill(const struct command_template *template, const struct numeral *value,
                 bool has_decimal_comma, char command[COMMAND_SIZE], struct tagway_error *error)
{
    char number[DIGITS_SIZE] = "";
    struct excerpt word = {"", 0};

    if (template->words.length > 0 && !find_word(template->words, value->number, &word)) {
        return tagway_fail(error, "the command has no word for %.15g", value->number);
    }
    if (template->words.length == 0 && format_number(template, value, number, error) < 0) {
        return -1;
    }

    char *mark = strchr(number, '.');
    if (mark != NULL && has_decimal_comma) {
        *mark = ',';
    }

    int length =
        snprintf(command, COMMAND_SIZE, "%.*s%.*s%s%s", (int)template->before.length,
                 template->before.text, (int)word.length, word.text, number, template->after);
    return length < COMMAND_SIZE ? 0 : tagway_fail(error, "the command is too long");
}
