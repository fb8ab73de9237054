/* A formula whose names have been found in the plant. It never changes once it has been read. */
#pragma once

#include "formula/calculators.h"

enum {
    /* Counting each tag that a glob matches. */
    FORMULA_MOST_INPUTS = 5000
};

struct formula_operand {
    enum operand_kind kind;
    /* How many of the formula's inputs it takes, after those of the operands before it. */
    uint32_t input_count;
    double number;
};

struct formula {
    /* Tag indexes. One may be here twice. */
    const uint32_t *inputs;
    size_t input_count;
    const struct formula_operand *operands;
    size_t operand_count;
    const struct calculators *calculators;
    struct calculator *calculator;
};
