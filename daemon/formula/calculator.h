/* The module that has muparser work out translated formulas. */
#pragma once

#include "base/module.h"
#include "formula/translation.h"

/* It serves every formula whose translation has the same text. For one thread at a time. */
struct calculator;

struct calculator_module {
    struct module module;
    /* NULL if the formula cannot be read. `source` is what was translated. */
    struct calculator *(*create)(const char *source, const struct translation *translation,
                                 struct tagway_error *error);
    void (*destroy)(struct calculator *calculator);
    /*
     * Takes a number for each operand; an OPERAND_TESTED_TAG may be NaN. Returns NaN if any step
     * uses that, divides by zero, overflows or has no real result. Allocates nothing.
     */
    double (*run)(struct calculator *calculator, const double *operands);
};

/* Only for what is linked with the module itself; the program uses module_load. */
extern MODULE_EXPORT const struct calculator_module formula_module;
