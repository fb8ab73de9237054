/* The arithmetic of the five filters, each in memory of a fixed size. */
#include "codec/value_filter.h"

#include <assert.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "codec/scaling.h"

enum {
    /* A mean keeps its window in this many slices, and one more that is sliding out. */
    SLICES = 60,
    KEPT_SLICES = SLICES + 1
};

/* Over less than this, the jitter of the inputs' times would swamp a rate. */
static const int64_t shortest_rate_step_ns = 500 * TAGWAY_MILLISECOND;

/* A mean's slice has the time in it that was good, a median's entry the time of its reading. */
struct cell {
    double number;
    int64_t time_ns;
};

struct value_filter {
    struct filter_rule rule;
    /* How many inputs there have been. */
    uint64_t count;
    bool is_unbroken;
    struct filter_input last;
    /* A lowpass's or a rate's output, or a total's integral. */
    double level;
    /* The input from which the next rate is measured. */
    struct filter_input anchor;
    struct cell cells[];
};

static size_t size_of(struct filter_rule rule)
{
    size_t cells = 0;

    if (rule.kind == FILTER_MEAN) {
        cells = KEPT_SLICES;
    } else if (rule.kind == FILTER_MEDIAN) {
        cells = (size_t)rule.size;
    }
    return sizeof(struct value_filter) + cells * sizeof(struct cell);
}

struct value_filter *value_filter_new(struct filter_rule rule)
{
    struct value_filter *filter = memory_new(1, size_of(rule));

    assert(rule.size > 0 && (rule.kind != FILTER_MEAN || rule.size >= SLICES));
    assert(rule.kind != FILTER_MEDIAN || rule.size <= FILTER_LONGEST_MEDIAN);
    filter->rule = rule;
    return filter;
}

/* What the input was between the last number and this one. */
static double number_since_last(const struct value_filter *filter, struct filter_input input)
{
    return input.is_polled || !filter->is_unbroken ? input.number : filter->last.number;
}

static double take_mean(struct value_filter *filter, struct filter_input input)
{
    const int64_t width_ns = filter->rule.size / SLICES;
    const int64_t newest = input.time_ns / width_ns;
    const int64_t last = filter->last.time_ns / width_ns;

    for (int64_t slice = clock_max(last, newest - SLICES); slice <= newest; slice++) {
        struct cell *cell = &filter->cells[slice % KEPT_SLICES];
        int64_t span_ns = clock_min(input.time_ns, (slice + 1) * width_ns) -
                          clock_max(filter->last.time_ns, slice * width_ns);

        if (slice > last) {
            *cell = (struct cell){0};
        }
        if (filter->is_unbroken) {
            cell->number += number_since_last(filter, input) * (double)span_ns;
            cell->time_ns += span_ns;
        }
    }

    /* The oldest slice has slid out by as much as the newest has come in. */
    const int64_t oldest = (newest + 1) % KEPT_SLICES;
    double oldest_share = 1 - (double)(input.time_ns % width_ns) / (double)width_ns;
    double integral = 0;
    double good_ns = 0;
    for (int64_t i = 0; i < KEPT_SLICES; i++) {
        double share = i == oldest ? oldest_share : 1;

        integral += share * filter->cells[i].number;
        good_ns += share * (double)filter->cells[i].time_ns;
    }
    return good_ns > 0 ? scaling_drop_noise(integral / good_ns, integral / good_ns) : input.number;
}

static double take_lowpass(struct value_filter *filter, struct filter_input input)
{
    double target = number_since_last(filter, input);
    double elapsed = (double)(input.time_ns - filter->last.time_ns) / (double)filter->rule.size;
    double distance = filter->count > 0 ? (filter->level - target) * exp(-elapsed) : 0;

    filter->level = target + distance;
    return scaling_drop_noise(filter->level, fmax(fabs(filter->level), 1e-9));
}

static double take_median(struct value_filter *filter, struct filter_input input)
{
    const uint64_t size = (uint64_t)filter->rule.size;
    const struct cell *oldest = &filter->cells[filter->count < size ? 0 : filter->count % size];
    double sorted[FILTER_LONGEST_MEDIAN];

    /* After a gap that is longer than the whole window, its readings say nothing of the present. */
    if (!filter->is_unbroken &&
        input.time_ns - filter->last.time_ns > filter->last.time_ns - oldest->time_ns) {
        filter->count = 0;
    }
    filter->cells[filter->count % size] = (struct cell){input.number, input.time_ns};

    size_t count = (size_t)(filter->count < size ? filter->count + 1 : size);
    for (size_t i = 0; i < count; i++) {
        size_t at = i;

        for (; at > 0 && sorted[at - 1] > filter->cells[i].number; at--) {
            sorted[at] = sorted[at - 1];
        }
        sorted[at] = filter->cells[i].number;
    }

    if (count % 2 == 1) {
        return sorted[count / 2];
    }

    double middle = sorted[count / 2 - 1] / 2 + sorted[count / 2] / 2;
    return scaling_drop_noise(middle, middle);
}

static double take_rate(struct value_filter *filter, struct filter_input input)
{
    int64_t elapsed_ns = input.time_ns - filter->anchor.time_ns;

    if (!filter->is_unbroken) {
        filter->level = NAN;
        filter->anchor = input;
    } else if (elapsed_ns >= shortest_rate_step_ns) {
        filter->level =
            (input.number - filter->anchor.number) * (double)filter->rule.size / (double)elapsed_ns;
        filter->anchor = input;
    }
    return filter->level;
}

static double take_total(struct value_filter *filter, struct filter_input input)
{
    double seconds = (double)(input.time_ns - filter->last.time_ns) / TAGWAY_SECOND;

    if (filter->is_unbroken) {
        filter->level += number_since_last(filter, input) * seconds;
    }
    return filter->level / ((double)filter->rule.size / TAGWAY_SECOND);
}

double value_filter_take(struct value_filter *filter, struct filter_input input)
{
    static double (*const takers[])(struct value_filter *, struct filter_input) = {
        [FILTER_MEAN] = take_mean, [FILTER_LOWPASS] = take_lowpass, [FILTER_MEDIAN] = take_median,
        [FILTER_RATE] = take_rate, [FILTER_TOTAL] = take_total,
    };
    double level = filter->level;

    input.time_ns = clock_max(input.time_ns, filter->last.time_ns);

    double output = takers[filter->rule.kind](filter, input);
    filter->last = input;
    filter->is_unbroken = true;
    filter->count++;

    /* One absurd number must not spoil a total for good. */
    if (isinf(filter->level)) {
        filter->level = level;
    }
    return output;
}

void value_filter_interrupt(struct value_filter *filter)
{
    filter->is_unbroken = false;
}

void value_filter_reset(struct value_filter *filter)
{
    struct filter_rule rule = filter->rule;

    memset(filter, 0, size_of(rule));
    filter->rule = rule;
}

double value_filter_integral(const struct value_filter *filter)
{
    assert(filter->rule.kind == FILTER_TOTAL);
    return filter->level;
}

void value_filter_set_integral(struct value_filter *filter, double integral)
{
    assert(filter->rule.kind == FILTER_TOTAL);
    filter->level = integral;
}
