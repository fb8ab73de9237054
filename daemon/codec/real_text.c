/* Numbers of usual size are printed with integers: printf and strtod take ten times as long. */
#include "codec/real_text.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "codec/scaling.h"

/* A decision that is this close is left to the C library. */
static const double too_close = 1e-6;

static void print_decimal(int64_t digits, int decimals, char *text)
{
    char backwards[REAL_TEXT_SIZE];
    int count = 0;

    for (; decimals > 0 && digits % 10 == 0; decimals--) {
        digits /= 10;
    }
    for (; digits > 0 || count <= decimals; digits /= 10) {
        backwards[count++] = (char)('0' + digits % 10);
    }
    while (count > 0) {
        if (count == decimals) {
            *text++ = '.';
        }
        *text++ = backwards[--count];
    }
    *text = '\0';
}

/* For 0.001 up to 1e14. Digits read back as `size` if they lie within half a step of it. */
static bool format_with_integers(double size, char *text)
{
    double half_step = (nextafter(size, INFINITY) - size) / 2;
    int fewest = 1;

    while (size * scaling_exact_powers[fewest] < 1e14) {
        fewest++;
    }
    for (int decimals = fewest; decimals <= fewest + DBL_DECIMAL_DIG - DBL_DIG; decimals++) {
        double scale = scaling_exact_powers[decimals];
        double product = size * scale;
        int64_t whole = (int64_t)product;
        /* fma gives exactly what the product lost in rounding. */
        double rest = (product - (double)whole) + fma(size, scale, -product);
        double miss = fabs(rest - rint(rest));

        if (fabs(miss - half_step * scale) < too_close) {
            return false;
        }
        if (miss < half_step * scale) {
            print_decimal(whole + (int64_t)rint(rest), decimals, text);
            return miss < 0.5 - too_close;
        }
    }
    return false;
}

void real_format(double real, char text[REAL_TEXT_SIZE])
{
    text[0] = '-';
    if (fabs(real) >= 1e-3 && fabs(real) < 1e14 &&
        format_with_integers(fabs(real), text + (real < 0))) {
        return;
    }
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        snprintf(text, REAL_TEXT_SIZE, "%.*g", digits, real);
        if (strtod(text, NULL) == real) {
            return;
        }
    }
}
