/* The running state of a text bus: its link and its instruments. */
#pragma once

#include "text/link/link.h"
#include "text/syntax/pattern.h"

/*
 * A question whose answer is unlike any other, so that all before that answer is old. An answer
 * may itself be to an earlier asking, so they are counted.
 */
struct sync_query {
    struct pattern pattern;
    /* Asked, and neither answered nor known to be lost. */
    unsigned unanswered;
    /* How many more answers prove that the last query's reply will not come after them. */
    unsigned needed;
};

struct point {
    const struct tagway_tag *tag;
    const struct text_tag *settings;
    struct pattern pattern;
    bool has_logged;
    /* The number of the answer that its value came from, or 0: see round.h. */
    uint64_t answer;
    /* The longest that its query has lately taken to be answered. */
    int64_t latency_ns;
    /* For a simulated instrument. */
    bool was_written;
    struct numeral written;
};

struct instrument {
    const struct tagway_device *device;
    const struct text_device *settings;
    struct point *points;
    /* Any query of its tags; or NULL. */
    const char *usual_query;
    struct sync_query identity;
    struct pattern confirmation;
    /* It may yet answer something that was said earlier. */
    bool may_be_late;
    /* Replies that were waited for in vain, and have not come since. */
    unsigned overdue;
    /* One of its tags has taken a line that came unasked. */
    bool has_spoken;
    /* On a bus that listens: until then, a command that was given up on may yet be confirmed. */
    int64_t unconfirmed_until_ns;
    /* When its tags may next be read out of turn, because their values were withdrawn. */
    int64_t reread_at_ns;
};

/* See round.h. Answers are numbered from 1. */
struct round {
    uint64_t first_answer; /* 0 between rounds */
    uint64_t last_answer;
    const struct instrument *last_answerer;
    int64_t began_ns;
    /* Until then, a line may be the true answer to the last query. */
    int64_t deadline_ns;
    /* Of the recent answers. */
    int64_t longest_latency_ns;
    bool has_logged;
};

struct text_bus {
    struct tagway_host *host;
    const struct tagway_bus *config;
    const struct text_bus_settings *settings;
    struct link link;
    struct instrument *instruments;
    /* Whose settings the link has, and whom the GPIB adapter talks to; or NULL. */
    struct instrument *selected;
    const struct instrument *addressed;
    /* The next lines are the GPIB adapter's own, and not the selected instrument's. */
    bool expects_adapter;
    /* The last that gave no usable answer, or NULL if a reload has changed it. Its timeout is kept
     * until the line is clear of its reply, and is 0 otherwise. */
    const struct instrument *last_failed;
    int64_t last_failed_timeout_ns;
    struct sync_query adapter_version;
    /* The USBTMC device has failed a clear since the port opened. */
    bool cannot_clear;
    struct round round;
};

/* The driver's `create`, `destroy` and `take_over`. */
void *text_bus_create(const struct tagway_bus *config, struct tagway_host *host,
                      struct tagway_error *error);
void text_bus_destroy(void *state);
bool text_bus_take_over(void *state, void *old_state, bool with_port);

struct point *text_bus_point(const struct text_bus *bus, const struct tagway_tag *tag);

/* A serial port or a TCP connection with no adapter, on which replies come by themselves. */
static inline bool text_bus_is_stream(const struct text_bus *bus)
{
    return bus->settings->adapter == ADAPTER_NONE;
}

static inline bool text_bus_is_gpib(const struct text_bus *bus)
{
    return bus->settings->adapter == ADAPTER_PROLOGIX;
}
