/* All that runs from one configuration, but for the gate and the outlets. A reload makes the next.
 */
#pragma once

#include "gate/gate.h"
#include "gateway/configuration.h"
#include "rules/derived_tags.h"

struct generation {
    const struct configuration *configuration;
    struct tag_table *table;
    struct derived_tags *derived_tags;
    /* By bus index; NULL for one that it does not have, or has given up. */
    struct tagway_host **buses;
    /* Listings that are still going through its tags. */
    unsigned readers;
};

/*
 * Plans the buses, and touches no hardware. `wanted` picks them by index; NULL is all. Those of
 * `previous` that have not changed are in both, until it gives them up. NULL on failure.
 */
struct generation *generation_new(const struct configuration *configuration, struct loop *loop,
                                  const struct bus_options *options, const bool *wanted,
                                  const struct generation *previous, struct tagway_error *error);

/* Starts the buses that are not running yet. */
int generation_start(struct generation *generation, struct tagway_error *error);

/* Its running bus of this name, or NULL. */
struct tagway_host *generation_find_bus(const struct generation *generation, const char *name);

/* Calls `action`, such as bus_ask_to_stop, on each of its buses. */
void generation_tell(struct generation *generation, void (*action)(struct tagway_host *bus));

/* The name of a bus that still runs at the deadline, or NULL if all have ended. */
const char *generation_join(struct generation *generation, int64_t deadline_ns);

/* Only after its buses have been joined, or if they never started. */
void generation_free(struct generation *generation);
