/*
 * Which member of the status becomes which metric. Names are promised to dashboards for ever:
 * docs/api.md lists them, and a test holds the two together.
 */
#pragma once

#include <tagway/keys.h>

enum metric_kind {
    /* A number, or true or false. */
    METRIC_GAUGE,
    METRIC_COUNTER,
    /* An object of numbers: a series for each member, named by `label`. */
    METRIC_GAUGES,
    METRIC_COUNTERS,
    /* A word: a series for each of `words`, named by `label`, of which one is 1. */
    METRIC_STATE,
    /* Always 1, with each of `words` as a label that holds the member of that name. */
    METRIC_INFO,
    /* Several members, named in `words`: a counter for each, named by `label`. */
    METRIC_COUNTER_SET,
};

struct metric {
    const char *name;
    enum metric_kind kind;
    const char *member;
    const char *help;
    /* Brings the member to its base unit; 0 leaves it. */
    double divisor;
    const char *label;
    const char *const *words; /* NULL-terminated */
};

/* The metrics of an object in the status, or of each object in an array. A list of groups ends with
 * an empty one. */
struct metric_group {
    /* The way there from the top; NULL where it ends. */
    const char *path[2];
    /* Labels of every series: each a name, and the member that holds its value. */
    const char *labels[2][2];
    const struct metric *metrics;
    size_t count;
};

#define METRIC_WORDS(...) \
    (const char *const[]) \
    {                     \
        __VA_ARGS__, NULL \
    }
#define METRICS(array) array, TAGWAY_COUNT(array)
