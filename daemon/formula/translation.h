/*
 * Turns a user's formula into one that muparser can read. Pure.
 *
 * Tag names become variables, since muparser's own names are ASCII and cannot begin with a digit.
 * So do numbers, or it would work out 1/0 while parsing, where nobody sees the division by zero.
 */
#pragma once

#include <tagway/plant.h>

enum {
    FORMULA_LONGEST = 4000,
    FORMULA_MOST_OPERANDS = 512,
    FORMULA_VARIABLE_SIZE = 16,
};

/*
 * The signs that stand for comparisons in the translated text. muparser's own cannot be replaced,
 * and to them 0.1 + 0.2 is not 0.3.
 */
#define FORMULA_LESS "#"
#define FORMULA_AT_MOST "#="
#define FORMULA_GREATER "$"
#define FORMULA_AT_LEAST "$="
#define FORMULA_EQUAL "~="
#define FORMULA_UNEQUAL "%="

/* The function that an OPERAND_TESTED_TAG passes through, which fails if the tag is bad. */
#define FORMULA_USE "_use"

enum operand_kind {
    OPERAND_NUMBER,
    OPERAND_TAG,
    /* A tag that stands after a good() of it. It may be bad, as long as no step uses it. */
    OPERAND_TESTED_TAG,
    /* How many of its tags are good: good(tag) and count(glob). */
    OPERAND_GOOD_COUNT,
    /* Of the tags that a glob matches. */
    OPERAND_SUM,
    OPERAND_MIN,
    OPERAND_MAX,
    OPERAND_AVERAGE,
};

struct operand {
    enum operand_kind kind;
    /* A tag's name or a glob, as it stands in the user's text; NULL for a number. */
    const char *name;
    size_t name_length;
    bool is_glob;
    double number;
};

struct translation {
    char text[FORMULA_LONGEST + 1];
    /* For each byte of `text`, where it came from. */
    uint16_t origins[FORMULA_LONGEST + 1];
    size_t length;
    /* A tag that is named twice is here once. */
    struct operand operands[FORMULA_MOST_OPERANDS];
    size_t operand_count;
    /* What is allowed, but may not be meant; or NULL. */
    const char *doubt;
};

/* `source` must outlive `translation`. Returns 0 or -1. */
int formula_translate(const char *source, struct translation *translation,
                      struct tagway_error *error);

/* The name that stands for an operand in `text`. */
void formula_variable(size_t operand, char name[FORMULA_VARIABLE_SIZE]);
