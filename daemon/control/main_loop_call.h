/* Lets other threads ask the gateway, which only the main thread may look at. */
#pragma once

#include "control/operations.h"

struct courier;

/* For the main thread. NULL on failure. */
struct courier *courier_new(const struct operations *operations, struct loop *loop,
                            struct tagway_error *error);

/* For the main thread. Fails every errand, waiting or yet to come, and leaves the loop. */
void courier_close(struct courier *courier);

/* Once it is closed and no thread uses it. */
void courier_free(struct courier *courier);

/*
 * Has `errand` called on the main thread, and returns what it returns. The loop runs one errand a
 * turn and serves its clients in between, so an errand must be brief. Returns -1, with the cause
 * "unavailable", if the courier is closed or the loop does not turn.
 */
int courier_run(struct courier *courier,
                int (*errand)(void *context, const struct operations *operations,
                              struct tagway_error *error),
                void *context, struct tagway_error *error);

/* Lets work that takes many errands notice a reload between two of them. Begin with it zeroed. */
struct errand_series {
    bool has_begun;
    uint64_t generation;
};

/* Returns -1, with the cause "unavailable", if the plant is no longer that of the first errand. */
int errand_series_check(struct errand_series *series, const struct operations *operations,
                        struct tagway_error *error);
