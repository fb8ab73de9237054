/* A tag's value, after scaling. */
#pragma once

#include <math.h>

#include <tagway/host.h>

enum value_kind {
    VALUE_NONE,
    VALUE_BOOL,     /* `integer` is 0 or 1 */
    VALUE_INTEGER,  /* `integer` */
    VALUE_UNSIGNED, /* `large`, and only above INT64_MAX */
    VALUE_REAL,     /* `real`, always finite */
    VALUE_TEXT,     /* `text`: the device's bytes up to the first NUL, not always UTF-8 */
};

/* Does not own its text. */
struct value {
    enum value_kind kind;
    union {
        int64_t integer;
        uint64_t large;
        double real;
        const char *text;
    };
};

enum {
    VALUE_TEXT_SIZE = 2 * TAGWAY_MAX_STRING + 1
};

static inline struct value value_of_bool(bool truth)
{
    return (struct value){.kind = VALUE_BOOL, .integer = truth};
}

static inline struct value value_of_integer(int64_t integer)
{
    return (struct value){.kind = VALUE_INTEGER, .integer = integer};
}

static inline struct value value_of_unsigned(uint64_t large)
{
    return (struct value){.kind = large > INT64_MAX ? VALUE_UNSIGNED : VALUE_INTEGER,
                          .large = large};
}

static inline struct value value_of_real(double real)
{
    return (struct value){.kind = VALUE_REAL, .real = real};
}

/* No value for NaN or an infinity. Adding zero turns -0 into 0. */
static inline struct value value_if_finite(double real)
{
    return isfinite(real) ? value_of_real(real + 0.0) : (struct value){VALUE_NONE};
}

static inline struct value value_of_text(const char *text)
{
    return (struct value){.kind = VALUE_TEXT, .text = text};
}

/* NaN for text and for no value. */
double value_number(const struct value *value);

bool value_equal(const struct value *first, const struct value *second);

/* -1, 0 or 1; 0 too unless both are numbers. Exact for integers that a double would round. */
int value_compare(const struct value *first, const struct value *second);

/* The fewest digits that read back as the same value; text as UTF-8; "" for no value. */
void value_format(const struct value *value, char text[VALUE_TEXT_SIZE]);

/* For people: a number with so many places, halves away from zero. Anything else as above. */
void value_format_rounded(const struct value *value, int decimals, char text[VALUE_TEXT_SIZE]);

/* Reads an integer, with every digit kept, or else a real number. */
bool value_parse(const char *text, struct value *value);

static inline bool quality_is_fresh(enum tagway_quality quality)
{
    return quality == TAGWAY_QUALITY_GOOD || quality == TAGWAY_QUALITY_SIMULATED;
}

enum {
    QUALITIES = 7
};
extern const enum tagway_quality qualities_from_worst[QUALITIES];

/* The quality of what is worked out from two values. */
enum tagway_quality quality_worse(enum tagway_quality first, enum tagway_quality second);

const char *quality_name(enum tagway_quality quality);
