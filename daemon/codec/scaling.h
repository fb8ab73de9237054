/* value = raw x scale + offset, worked in decimal so that 231 x 0.1 is exactly 23.1. */
#pragma once

#include "codec/value.h"

/* value = (raw x multiplier + addend) / divisor, where the divisor is a power of ten. */
struct scaling {
    double multiplier;
    double addend;
    double divisor;
};

/* `scale` is not 0. */
struct scaling scaling_make(double scale, double offset);

static inline bool scaling_is_identity(const struct scaling *scaling)
{
    return scaling->multiplier == scaling->divisor && scaling->addend == 0;
}

/* Integers stay integers, with every digit, where scale and offset are whole. */
struct value scaling_apply(const struct scaling *scaling, struct value raw);

/* The raw number for a value, not yet rounded to the device's step. */
struct value scaling_remove(const struct scaling *scaling, struct value value);

/* Multiplies by ten to the power of `exponent`. */
struct value scaling_shift(struct value value, int exponent);

/* Rounds to the 13th digit of `magnitude`, so that the mean of 23.1 and 23.1 is 23.1. */
double scaling_drop_noise(double number, double magnitude);

enum {
    SCALING_LARGEST_EXACT_POWER = 22
};

/* The powers of ten that a double holds exactly, from 1. */
extern const double scaling_exact_powers[SCALING_LARGEST_EXACT_POWER + 1];

double scaling_power_of_ten(int exponent);
