/* Reads and formats the clocks. */
#include "base/clock.h"

#include <stdio.h>

enum {
    MS_PER_SECOND = 1000
};

int64_t tagway_now_ns(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * TAGWAY_SECOND + now.tv_nsec;
}

int64_t clock_boot_ns(void)
{
    struct timespec now;

    clock_gettime(CLOCK_BOOTTIME, &now);
    return now.tv_sec * TAGWAY_SECOND + now.tv_nsec;
}

int64_t clock_wall_ms(void)
{
    struct timespec now;

    clock_gettime(CLOCK_REALTIME, &now);
    return (int64_t)now.tv_sec * MS_PER_SECOND + now.tv_nsec / TAGWAY_MILLISECOND;
}

struct timespec clock_timespec(int64_t time_ns)
{
    return (struct timespec){.tv_sec = (time_t)(time_ns / TAGWAY_SECOND),
                             .tv_nsec = (long)(time_ns % TAGWAY_SECOND)};
}

static char *put_field(char *text, int number, int width, char after)
{
    for (int i = width - 1; i >= 0; i--, number /= 10) {
        text[i] = (char)('0' + number % 10);
    }
    text[width] = after;
    return text + width + 1;
}

void clock_format_utc(int64_t wall_ms, char text[CLOCK_TEXT_SIZE])
{
    int fraction = (int)((wall_ms % MS_PER_SECOND + MS_PER_SECOND) % MS_PER_SECOND);
    time_t seconds = (time_t)((wall_ms - fraction) / MS_PER_SECOND);
    struct tm parts = {0};

    gmtime_r(&seconds, &parts);
    if (parts.tm_year < -1900 || parts.tm_year > 9999 - 1900) {
        size_t used = strftime(text, CLOCK_TEXT_SIZE, "%Y-%m-%dT%H:%M:%S", &parts);
        snprintf(text + used, CLOCK_TEXT_SIZE - used, ".%03dZ", fraction);
        return;
    }

    /* A long listing would spend a third of its time in strftime and snprintf. */
    text = put_field(text, parts.tm_year + 1900, 4, '-');
    text = put_field(text, parts.tm_mon + 1, 2, '-');
    text = put_field(text, parts.tm_mday, 2, 'T');
    text = put_field(text, parts.tm_hour, 2, ':');
    text = put_field(text, parts.tm_min, 2, ':');
    text = put_field(text, parts.tm_sec, 2, '.');
    *put_field(text, fraction, 3, 'Z') = '\0';
}

void clock_format_duration(int64_t duration_ns, char text[CLOCK_TEXT_SIZE])
{
    static const struct {
        int64_t from_ns;
        int64_t unit_ns;
        const char *name;
    } units[] = {
        {TAGWAY_SECOND * 172800, TAGWAY_SECOND * 86400, "d"},
        {TAGWAY_SECOND * 3600, TAGWAY_SECOND * 3600, "h"},
        {TAGWAY_SECOND * 60, TAGWAY_SECOND * 60, "min"},
        {TAGWAY_SECOND - TAGWAY_MILLISECOND / 2, TAGWAY_SECOND, "s"},
        {INT64_MIN, TAGWAY_MILLISECOND, "ms"},
    };
    size_t unit = 0;

    while (duration_ns < units[unit].from_ns) {
        unit++;
    }

    double amount = (double)duration_ns / (double)units[unit].unit_ns;
    snprintf(text, CLOCK_TEXT_SIZE, amount < 100 ? "%.3g%s" : "%.0f%s", amount, units[unit].name);
}

int64_t tagway_back_off(int64_t pause_ns, int64_t first_ns, int64_t longest_ns)
{
    return clock_min(clock_max(2 * pause_ns, first_ns), longest_ns);
}
