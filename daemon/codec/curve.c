/* Interpolates in a table. */
#include "codec/curve.h"

#include <assert.h>

#include "codec/scaling.h"

/* The value that lies between `low` and `high` as `at` does between `from` and `to`. */
static double interpolate(double at, double from, double to, double low, double high)
{
    if (at == from) {
        return low;
    }
    if (at == to) {
        return high;
    }

    double result = low + (at - from) / (to - from) * (high - low);
    return scaling_drop_noise(result, fmax(fabs(low), fabs(high)));
}

double curve_output(const struct curve *curve, double input)
{
    assert(curve->count >= 2);

    const struct curve_point *first = curve->points;
    const struct curve_point *last = first + curve->count - 1;
    if (!(input >= first->input && input <= last->input)) {
        return NAN;
    }

    while (last - first > 1) {
        const struct curve_point *middle = first + (last - first) / 2;

        if (middle->input <= input) {
            first = middle;
        } else {
            last = middle;
        }
    }
    return interpolate(input, first->input, last->input, first->output, last->output);
}

double curve_input(const struct curve *curve, double output)
{
    for (size_t i = 1; i < curve->count; i++) {
        const struct curve_point *from = &curve->points[i - 1];
        const struct curve_point *to = &curve->points[i];

        if (output >= fmin(from->output, to->output) && output <= fmax(from->output, to->output)) {
            return interpolate(output, from->output, to->output, from->input, to->input);
        }
    }
    return NAN;
}
