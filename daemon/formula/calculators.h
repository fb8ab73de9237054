/*
 * The calculators of one configuration. Formulas that differ only in their tags and numbers share
 * one, since each is large. muparser is loaded when the first is needed.
 */
#pragma once

#include "formula/calculator.h"

struct calculators;

struct calculators *calculators_new(void);
void calculators_free(struct calculators *calculators);

/* NULL if the formula cannot be read. The calculator belongs to the set. */
struct calculator *calculators_get(struct calculators *calculators, const char *source,
                                   const struct translation *translation,
                                   struct tagway_error *error);

/* As the module's `run`, but for any thread. */
double calculators_run(const struct calculators *calculators, struct calculator *calculator,
                       const double *operands);
