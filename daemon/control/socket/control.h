/*
 * The control socket, through which the commands reach the daemon. For the main thread.
 *
 * A client sends one line of JSON, {"command": NAME, ...}. It gets lines that each hold one of
 * "row", "line" or "progress", and last of all "done", or "error" with an optional "cause". It must
 * stay connected until then: a request is not begun for a client that has left.
 */
#pragma once

#include "control/operations.h"

struct control;

/* NULL on failure, with the cause "in_use" if the socket is another gateway's. */
struct control *control_start(const char *path, const struct operations *operations,
                              struct loop *loop, struct tagway_error *error);

/* Closes every connection and removes the socket. NULL is allowed. */
void control_stop(struct control *control);
