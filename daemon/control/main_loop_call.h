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
 *
 * Work that takes several calls passes the same `generation` to each, 0 at first, and then fails in
 * that way too after a reload. Otherwise it is NULL.
 */
int main_loop_call(struct call_queue *queue, uint64_t *generation,
                   int (*function)(void *context, const struct gateway_view *gateway,
                                   struct tagway_error *error),
                   void *context, struct tagway_error *error);
