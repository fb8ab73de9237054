/* Minutes, hours and days of wall time, in milliseconds. */
#pragma once

#include <stdint.h>

#define MINUTE_MS INT64_C(60000)
#define HOUR_MS (60 * MINUTE_MS)
#define DAY_MS (24 * HOUR_MS)

/* The last multiple of `span_ms` that is not after `time_ms`, before 1970 too. */
static inline int64_t period_start(int64_t time_ms, int64_t span_ms)
{
    return time_ms - (time_ms % span_ms + span_ms) % span_ms;
}
