/* Lets other threads ask the gateway, which only the main thread may look at. */
#pragma once

#include "control/operations.h"

struct call_queue;

/* For the main thread. NULL on failure. */
struct call_queue *call_queue_new(const struct gateway_view *gateway, struct tagway_error *error);

/* For the main thread. Fails every call, waiting or yet to come, and leaves the loop. */
void call_queue_close(struct call_queue *queue);

/* Once it is closed and no thread uses it. */
void call_queue_free(struct call_queue *queue);

/*
 * Has `function` called on the main thread, and returns what it returns. The loop runs one call a
 * turn and serves its clients in between, so a call must be brief. Returns -1, with the cause
 * "unavailable", if the queue is closed or the loop does not turn.
 */
int main_loop_call(struct call_queue *queue,
                   int (*function)(void *context, const struct gateway_view *gateway,
                                   struct tagway_error *error),
                   void *context, struct tagway_error *error);

/* Lets work that takes many calls notice a reload between two of them. Begin with it zeroed. */
struct call_series {
    bool has_begun;
    uint64_t generation;
};

/* Returns -1, with the cause "unavailable", if the plant is no longer that of the first call. */
int call_series_check(struct call_series *series, const struct gateway_view *gateway,
                      struct tagway_error *error);
