/* Scales with whole numbers, which a double holds exactly, so that only one division rounds. */
#include "codec/scaling.h"

#include <float.h>
#include <math.h>

enum {
    MOST_PLACES = 15
};
static const double exact_below = 0x1p53;

const double scaling_exact_powers[SCALING_LARGEST_EXACT_POWER + 1] = {
    1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
    1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

double scaling_power_of_ten(int exponent)
{
    bool is_exact = exponent >= 0 && exponent <= SCALING_LARGEST_EXACT_POWER;

    return is_exact ? scaling_exact_powers[exponent] : pow(10, exponent);
}

static bool is_whole(double real)
{
    return fabs(real) < exact_below && real == (double)(int64_t)real;
}

static bool has_places(double real, double divisor)
{
    double digits = nearbyint(real * divisor);

    return fabs(digits) < exact_below && digits / divisor == real;
}

struct scaling scaling_make(double scale, double offset)
{
    for (int places = 0; places <= MOST_PLACES; places++) {
        double divisor = scaling_power_of_ten(places);

        if (has_places(scale, divisor) && has_places(offset, divisor)) {
            return (struct scaling){nearbyint(scale * divisor), nearbyint(offset * divisor),
                                    divisor};
        }
    }
    return (struct scaling){scale, offset, 1};
}

/* Rounds away the last digits, which arithmetic on numbers up to `largest` has left wrong. */
static double drop_inexact_digits(double real, double largest)
{
    if (!isnormal(largest) || !isfinite(real)) {
        return real;
    }

    int places = DBL_DIG - 1 - (int)floor(log10(largest));
    if (places <= 0 || places > SCALING_LARGEST_EXACT_POWER) {
        return real;
    }

    double power = scaling_power_of_ten(places);
    return nearbyint(real * power) / power;
}

static bool has_whole_steps(const struct scaling *scaling)
{
    return scaling->divisor == 1 && is_whole(scaling->multiplier) && is_whole(scaling->addend);
}

static bool apply_whole(const struct scaling *scaling, struct value raw, struct value *value)
{
    int64_t multiplier = (int64_t)scaling->multiplier;
    int64_t addend = (int64_t)scaling->addend;
    int64_t integer;
    uint64_t large;

    if (raw.kind == VALUE_INTEGER && !__builtin_mul_overflow(raw.integer, multiplier, &integer) &&
        !__builtin_add_overflow(integer, addend, &integer)) {
        *value = value_of_integer(integer);
        return true;
    }
    if ((raw.kind == VALUE_UNSIGNED || raw.integer >= 0) &&
        !__builtin_mul_overflow(raw.large, multiplier, &large) &&
        !__builtin_add_overflow(large, addend, &large)) {
        *value = value_of_unsigned(large);
        return true;
    }
    return false;
}

struct value scaling_apply(const struct scaling *scaling, struct value raw)
{
    bool is_integer = raw.kind == VALUE_INTEGER || raw.kind == VALUE_UNSIGNED;
    struct value whole;

    if (scaling_is_identity(scaling) || (!is_integer && raw.kind != VALUE_REAL)) {
        return raw;
    }
    if (is_integer && has_whole_steps(scaling) && apply_whole(scaling, raw, &whole)) {
        return whole;
    }

    double product = value_number(&raw) * scaling->multiplier;
    double real = (product + scaling->addend) / scaling->divisor;
    if (!is_integer) {
        real = drop_inexact_digits(real,
                                   fmax(fabs(product), fabs(scaling->addend)) / scaling->divisor);
    }
    return value_if_finite(real);
}

static bool remove_whole(const struct scaling *scaling, struct value value, struct value *raw)
{
    int64_t multiplier = (int64_t)scaling->multiplier;
    int64_t addend = (int64_t)scaling->addend;
    int64_t integer;
    uint64_t large;

    if (value.kind == VALUE_INTEGER && !__builtin_sub_overflow(value.integer, addend, &integer) &&
        integer != INT64_MIN && integer % multiplier == 0) {
        *raw = value_of_integer(integer / multiplier);
        return true;
    }
    if (value.kind == VALUE_UNSIGNED && multiplier > 0 &&
        !__builtin_sub_overflow(value.large, addend, &large) && large % (uint64_t)multiplier == 0) {
        *raw = value_of_unsigned(large / (uint64_t)multiplier);
        return true;
    }
    return false;
}

struct value scaling_remove(const struct scaling *scaling, struct value value)
{
    struct value whole;

    if (scaling_is_identity(scaling)) {
        return value;
    }
    if (has_whole_steps(scaling) && remove_whole(scaling, value, &whole)) {
        return whole;
    }

    /* So 1.005 / 0.01 is 100.5 as in decimal, not 100.49999999999999, and rounds up. */
    double shifted = value_number(&value) * scaling->divisor;
    double largest = fmax(fabs(shifted), fabs(scaling->addend)) / fabs(scaling->multiplier);
    return value_if_finite(
        drop_inexact_digits((shifted - scaling->addend) / scaling->multiplier, largest));
}

struct value scaling_shift(struct value value, int exponent)
{
    double power = scaling_power_of_ten(exponent < 0 ? -exponent : exponent);
    struct scaling shift = {exponent < 0 ? 1 : power, 0, exponent < 0 ? power : 1};

    return scaling_apply(&shift, value);
}

double scaling_drop_noise(double number, double magnitude)
{
    enum {
        TRUE_DIGITS = 13
    };
    double places = TRUE_DIGITS - 1 - floor(log10(fabs(magnitude)));

    if (!(places >= 0 && places <= SCALING_LARGEST_EXACT_POWER)) {
        return number;
    }

    double power = scaling_exact_powers[(int)places];
    return round(number * power) / power;
}
