/* The clocks. Schedules and ages use tagway_now_ns(); wall time only labels samples. */
#pragma once

#include <time.h>

#include <tagway/host.h>

enum {
    CLOCK_TEXT_SIZE = 40
};

/* Unlike the monotonic clock, this one goes on while the system is suspended. */
int64_t clock_boot_ns(void);

/* How far the two have moved apart. */
static inline int64_t clock_suspended_ns(void)
{
    return clock_boot_ns() - tagway_now_ns();
}

/* Milliseconds since 1970, UTC. */
int64_t clock_wall_ms(void);

struct timespec clock_timespec(int64_t time_ns);

/* "2026-01-31T12:00:00.000Z" */
void clock_format_utc(int64_t wall_ms, char text[CLOCK_TEXT_SIZE]);

/* For people: "250ms", "1.5s", "2min". */
void clock_format_duration(int64_t duration_ns, char text[CLOCK_TEXT_SIZE]);

static inline int64_t clock_min(int64_t first, int64_t second)
{
    return first < second ? first : second;
}

static inline int64_t clock_max(int64_t first, int64_t second)
{
    return first > second ? first : second;
}
