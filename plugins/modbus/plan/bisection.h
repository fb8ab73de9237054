/*
 * Finds out why a device refuses a read of several values. Pure: the caller makes each trial.
 *
 * From the first value on, it looks for the longest run that the device takes. The two values at
 * that run's end, read as a pair, then tell a hole from a limit on length. It goes on from there.
 */
#pragma once

#include "modbus/plan/planner.h"

/* The reads that a device has refused, and the longest that it has answered. */
struct refusals {
    struct span_list ranges;
    size_t capacity;
    /* Each for registers and for bits: the longest read that it took, and whether that is all. */
    uint32_t longest[2];
    bool is_limited[2];
};

enum bisection_stage {
    BISECTION_OVER,
    BISECTION_FIRST_ALONE,
    BISECTION_RUN,
    BISECTION_PAIR
};

struct bisection {
    enum bisection_stage stage;
    const struct span *values;
    size_t count;
    /* The run from `first` is taken up to `good` and refused up to `bad`, both exclusive. */
    size_t first;
    size_t good;
    size_t bad;
};

void refusals_note_answer(struct refusals *refusals, struct span read);
void refusals_forget(struct refusals *refusals);
bool refusals_rule_out(const struct refusals *refusals, struct span read);

/* `values` are in the planner's order, were refused as one read, and must outlive the search. */
void bisection_begin(struct bisection *search, const struct span *values, size_t count,
                     struct refusals *refusals);

struct span bisection_trial(const struct bisection *search);

void bisection_learn(struct bisection *search, bool was_taken, struct refusals *refusals);
