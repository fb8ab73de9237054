/* A tag's `filter`: numbers and their times in, a smoothed or derived number out. Pure. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum filter_kind {
    FILTER_NONE,
    FILTER_MEAN,
    FILTER_LOWPASS,
    FILTER_MEDIAN,
    FILTER_RATE,
    FILTER_TOTAL
};

enum {
    FILTER_LONGEST_MEDIAN = 99
};

struct filter_rule {
    enum filter_kind kind;
    /* A median's number of readings. For the others, the duration in nanoseconds. */
    int64_t size;
};

struct filter_input {
    double number;
    /* Monotonic, and not negative. */
    int64_t time_ns;
    /*
     * A polled number stands for the time since the one before. Any other was sent because it had
     * changed, so the one before held until now.
     */
    bool is_polled;
};

struct value_filter;

/* free() it. */
struct value_filter *value_filter_new(struct filter_rule rule);

/* Returns the output; NaN while there is none, as for a rate's first input. Allocates nothing. */
double value_filter_take(struct value_filter *filter, struct filter_input input);

/* The input is bad from its last number until its next: that time counts for nothing. */
void value_filter_interrupt(struct value_filter *filter);

/* Forgets all inputs, and the integral. */
void value_filter_reset(struct value_filter *filter);

/* What a total has gathered, in the input's unit times seconds. */
double value_filter_integral(const struct value_filter *filter);
void value_filter_set_integral(struct value_filter *filter, double integral);
