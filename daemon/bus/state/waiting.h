/* How a bus's thread sleeps, and how other threads wake or stop it. */
#pragma once

#include "bus/host.h"

/* NULL on failure. */
struct waiting *waiting_new(struct tagway_error *error);
void waiting_free(struct waiting *waiting);

/* Sleeps until it is woken, or the deadline. True if `descriptor`, which may be -1, is readable. */
bool waiting_sleep(struct tagway_host *host, int descriptor, int64_t deadline_ns);

/* Any thread may call the rest. */
void waiting_wake(struct tagway_host *host);

/* The thread is to end between two operations; with `interrupt`, the driver's waits fail too. */
void waiting_end(struct tagway_host *host, bool interrupt);
bool waiting_is_ending(const struct tagway_host *host);
bool waiting_is_interrupted(const struct tagway_host *host);
