/* One running bus: a driver, its port, and the thread that works them. For the main thread. */
#pragma once

#include <stdio.h>

#include "bus/state/batch.h"

/* Plans the bus's work without touching hardware. NULL on failure. */
struct tagway_host *bus_new(const struct bus_config *config, struct tag_table *table,
                            struct loop *loop, const struct bus_options *options,
                            struct tagway_error *error);

/* Does nothing to a bus that has been started before. */
int bus_start(struct tagway_host *host, struct tagway_error *error);

/* Interrupts whatever the driver is waiting for. */
void bus_ask_to_stop(struct tagway_host *host);

/*
 * For a reload: lets the operation under way end. Then `successor`, which may be NULL and must not
 * have started, takes over the outputs, and the port if it can.
 */
void bus_ask_to_finish(struct tagway_host *host, struct tagway_host *successor);

/* Lets the successor of a stuck bus go without. False if it is just being handed over to. */
bool bus_disown_successor(struct tagway_host *host);

/* Fails the tasks that are left. False if the thread is stuck: the bus must then not be freed. */
bool bus_join(struct tagway_host *host, int64_t deadline_ns);
void bus_free(struct tagway_host *host);

/*
 * For `tagway check`, before the start: the load, and in detail the jobs and the periods that can
 * be had. Returns whether the line is overloaded.
 * `write_rates`, which may be NULL, has the writes a second that each tag of the plant will get.
 */
bool bus_explain(struct tagway_host *bus, const double *write_rates, bool in_detail, FILE *stream);
