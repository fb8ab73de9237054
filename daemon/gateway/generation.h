/* All that runs from one configuration, but for the outlets. A reload makes the next beside it. */
#pragma once

#include "gateway/configuration.h"
#include "rules/derived_tags.h"

struct generation {
    const struct configuration *configuration;
    struct tag_table *table;
    struct gate *gate;
    struct computer *computer;
    /* By bus index. A bus that a reload kept is in two generations, and belongs to the newer. */
    struct tagway_host **buses;
    bool *owns;
    bool *has_started;
    /* Listings that are still going through its tags. */
    unsigned readers;
    /* After a reload: the part of the server that still waits for its gate, or NULL. */
    struct service *retired_service;
};

/*
 * Plans the buses, and touches no hardware. `wanted` picks them by index; NULL is all. Those of
 * `previous` that have not changed are borrowed, until generation_succeed. NULL on failure.
 */
struct generation *generation_new(const struct configuration *configuration, struct loop *loop,
                                  const struct bus_options *options, const bool *wanted,
                                  const struct generation *previous, struct tagway_error *error);

/* Starts the buses that are not running yet. */
int generation_start(struct generation *generation, struct tagway_error *error);

/*
 * Between these two, no bus of `old` publishes. Afterwards the kept ones belong to `next`, and
 * publish there; the others have stopped polling, and read only for requests that are under way.
 */
void generation_pause(struct generation *old);
void generation_succeed(struct generation *old, struct generation *next);

/* Calls `action`, such as bus_ask_to_stop, on each bus that it owns. */
void generation_tell(struct generation *generation, void (*action)(struct tagway_host *bus));

/* The name of a bus that still runs at the deadline, or NULL if all have ended. */
const char *generation_join(struct generation *generation, int64_t deadline_ns);

/* Only after its buses have been joined, or if they never started. */
void generation_free(struct generation *generation);
