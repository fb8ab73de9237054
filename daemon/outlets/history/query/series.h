/* A cursor over one tag's samples, in the order of time and in constant memory. */
#pragma once

#include "outlets/history/query/archive.h"

struct series;

/* `cursor_count` is how many cursors the caller keeps open at once; they share the memory. */
struct series *series_open(struct archive *archive, int64_t tag, struct time_range range,
                           size_t cursor_count);
void series_close(struct series *series);

/* Returns 1, 0 at the end, or -1. Text lasts until the cursor's next call. */
int series_next(struct series *series, struct logged_sample *sample, struct tagway_error *error);

/* Likewise the last sample before the range, which still holds when that begins. */
int series_before(struct series *series, struct logged_sample *sample, struct tagway_error *error);
