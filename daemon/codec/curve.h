/* A tag's `table`: straight lines between points. Pure. */
#pragma once

#include <stddef.h>

struct curve_point {
    double input;
    double output;
};

/* Two points or more, whose inputs rise; or none. */
struct curve {
    const struct curve_point *points;
    size_t count;
};

/* NaN outside the curve. */
double curve_output(const struct curve *curve, double input);

/* The lowest input that gives this output; NaN if none does. */
double curve_input(const struct curve *curve, double output);
