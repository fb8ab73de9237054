/* One formula, ready to be worked out by muparser. For one thread at a time. */
#pragma once

#include "formula/formula.h"

struct calculator;

/* NULL if the formula cannot be read. `source` must outlive the calculator. */
struct calculator *calculator_new(const char *source, struct tagway_error *error);
void calculator_free(struct calculator *calculator);

/* What is allowed in it, but may not be meant; or NULL. */
const char *calculator_doubt(const struct calculator *calculator);

/*
 * The tags that it names, each once, in the order of calculator_run's inputs. NULL past the
 * last.
 */
const struct operand *calculator_input(const struct calculator *calculator, size_t index);

/* NaN if any step divides by zero, overflows or has no real result. Allocates nothing. */
double calculator_run(struct calculator *calculator, const double *inputs);
