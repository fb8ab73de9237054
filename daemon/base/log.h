/* The log: one line an event on standard error, with its priority when that is the journal. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include <tagway/error.h>

/* Any thread may log. Control characters are replaced, so that an event is always one line. */
void log_error(const char *format, ...) TAGWAY_PRINTF(1);
void log_warning(const char *format, ...) TAGWAY_PRINTF(1);
void log_info(const char *format, ...) TAGWAY_PRINTF(1);

/* Keeps a fault that repeats from filling the log. A zeroed one is ready; one thread uses it. */
struct log_limit {
    int64_t window_ends_ns;
    unsigned logged;
    unsigned held_back;
    char last_held_back[TAGWAY_MESSAGE_SIZE];
};

/* Logs the first few warnings; while more keep coming, it sums them up every ten minutes. */
void log_limited(struct log_limit *limit, const char *format, ...) TAGWAY_PRINTF(2);

/* Logs a summary that is due. Without this, it waits for the next warning. */
void log_summarise(struct log_limit *limit);
