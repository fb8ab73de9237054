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

struct operand {
    /* A tag's name, as it stands in the user's text; NULL for a number. */
    const char *name;
    size_t name_length;
    double number;
};

struct formula {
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

/* `source` must outlive `formula`. Returns 0 or -1. */
int formula_translate(const char *source, struct formula *formula, struct tagway_error *error);

/* The name that stands for an operand in `text`. */
void formula_variable(size_t operand, char name[FORMULA_VARIABLE_SIZE]);
