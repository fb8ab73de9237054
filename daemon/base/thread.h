/* Starts and joins the daemon's threads. */
#pragma once

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

#include <tagway/error.h>

/* The thread takes no signals: they are the main loop's, and one would fail a 1-Wire conversion. */
int thread_start(pthread_t *thread, const char *name, void *(*body)(void *), void *context,
                 struct tagway_error *error);

/* Likewise with a stack of 512 KB, so that a thousand fit into a 32-bit address space. */
int thread_start_small(pthread_t *thread, const char *name, void *(*body)(void *), void *context,
                       struct tagway_error *error);

/* Puts the calling thread, and those that it starts, below the loop and the buses. */
void thread_lower_priority(void);

/* False if the thread still runs at the deadline; all that it uses must then be left in place. */
bool thread_join_by(pthread_t thread, int64_t deadline_ns);
