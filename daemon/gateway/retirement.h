/* Winds down what a reload has replaced, without ever making the main loop wait. */
#pragma once

#include "gateway/generation.h"

/* A list of old buses and generations; NULL is the empty one. */
struct retirement;

/* Takes `old`, with the buses that `next` has not kept. `configuration` may be NULL. */
void retirement_begin(struct retirement **list, struct generation *old,
                      struct configuration *configuration, const struct generation *next);

/* Takes each a step further, and frees those that are done. False while any may need a port. */
bool retirement_advance(struct retirement **list, struct gate *gate);

/* For the daemon's stop. False if a bus is still stuck at the deadline. */
bool retirement_join_all(struct retirement *list, int64_t deadline_ns);

/* After that, and once the gate has no more use for the buses. */
void retirement_free_all(struct retirement **list);
