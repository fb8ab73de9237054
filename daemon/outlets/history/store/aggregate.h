/* The minimum, maximum and time-weighted mean of a tag over some time. */
#pragma once

#include "outlets/history/store/logged_sample.h"
#include "outlets/history/store/sql.h"

/* A zeroed one is empty. */
struct tally {
    /* With every digit; a bool counts as 0 or 1. VALUE_NONE for a string, or with nothing fresh. */
    struct value min;
    struct value max;
    /* Over the fresh time alone. It has a meaning only where `min` has. */
    double mean;
    /* For how long the tag was fresh. */
    int64_t good_ms;
    /* Some of that was simulated. */
    bool is_simulated;
};

/* Counts a sample that held for `held_ms`. One that is not fresh adds nothing. */
void tally_add(struct tally *tally, const struct logged_sample *sample, int64_t held_ms);
void tally_merge(struct tally *tally, const struct tally *other);

/* To twelve digits, beyond which it is only rounding error. VALUE_NONE where `min` is. */
struct value tally_shown_mean(const struct tally *tally);

#define TALLY_COLUMNS "min, max, mean, good_ms, is_simulated"

/* Each takes the TALLY_COLUMNS from `first` on. */
struct tally tally_from_row(sqlite3_stmt *statement, int first);
void tally_bind(sqlite3_stmt *statement, int first, const struct tally *tally);
