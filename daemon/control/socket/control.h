/*
 * The control socket, through which the commands reach the daemon. For the main thread.
 *
 * A client sends one line of JSON, {"command": NAME, ...}. It gets lines that each hold one of
 * "row", "line" or "progress", and last of all "done", or "error" with an optional "cause". It must
 * stay connected until then: a request is not begun for a client that has left.
 */
#pragma once

#include "outlets/outlet.h"

extern const struct outlet control_outlet;
