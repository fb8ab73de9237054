/* Writes log lines. */
#include "base/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/text/text.h"

enum {
    LINE_SIZE = 1024,
    LINES_PER_WINDOW = 6
};
static const int64_t window_ns = 600 * TAGWAY_SECOND;

static bool goes_to_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    char ours[48];

    if (stream == NULL || fstat(STDERR_FILENO, &status) < 0) {
        return false;
    }
    snprintf(ours, sizeof ours, "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    return text_equal(stream, ours);
}

__attribute__((format(printf, 2, 0))) static void write_line(int priority, const char *format,
                                                             va_list arguments)
{
    char message[LINE_SIZE];
    char time[CLOCK_TEXT_SIZE];

    vsnprintf(message, sizeof message, format, arguments);
    text_blank_controls(message);

    if (goes_to_journal()) {
        fprintf(stderr, "<%d>%s\n", priority, message);
        return;
    }
    clock_format_utc(clock_wall_ms(), time);
    fprintf(stderr, "%s %s\n", time, message);
}

void log_error(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    write_line(LOG_ERR, format, arguments);
    va_end(arguments);
}

void log_warning(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    write_line(LOG_WARNING, format, arguments);
    va_end(arguments);
}

void log_info(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    write_line(LOG_INFO, format, arguments);
    va_end(arguments);
}

void log_summarise(struct log_limit *limit)
{
    int64_t now_ns = tagway_now_ns();

    if (now_ns < limit->window_ends_ns || limit->logged == 0) {
        return;
    }
    if (limit->held_back == 0) {
        limit->logged = 0;
        return;
    }

    log_warning("%s (the last of %u such messages that were not logged)", limit->last_held_back,
                limit->held_back);
    limit->window_ends_ns = now_ns + window_ns;
    limit->held_back = 0;
}

void log_limited(struct log_limit *limit, const char *format, ...)
{
    va_list arguments;

    log_summarise(limit);
    if (limit->logged == 0) {
        limit->window_ends_ns = tagway_now_ns() + window_ns;
    }

    va_start(arguments, format);
    if (limit->logged < LINES_PER_WINDOW) {
        write_line(LOG_WARNING, format, arguments);
        limit->logged++;
    } else {
        vsnprintf(limit->last_held_back, sizeof limit->last_held_back, format, arguments);
        limit->held_back++;
    }
    va_end(arguments);
}
