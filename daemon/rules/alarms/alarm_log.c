/* One line an event, within a share for each alarm and one for all. */
#include "rules/alarms/alarm_log.h"

#include <stdlib.h>

#include "base/log.h"

enum {
    LINES_A_MINUTE = 200,
    LINES_A_MINUTE_AN_ALARM = 10
};

struct alarm_log {
    size_t alarm_count;
    uint8_t *lines_by_alarm;
    unsigned lines;
    unsigned left_out;
    const char *last_left_out;
};

struct alarm_log *alarm_log_new(size_t alarm_count)
{
    struct alarm_log *log = memory_new(1, sizeof *log);

    *log = (struct alarm_log){alarm_count, memory_new(alarm_count, 1)};
    return log;
}

void alarm_log_free(struct alarm_log *log)
{
    alarm_log_sum_up(log);
    free(log->lines_by_alarm);
    free(log);
}

void alarm_log_add(struct alarm_log *log, uint32_t number, const struct alarm_config *alarm,
                   const struct alarm_record *record)
{
    bool is_trouble = text_equal(record->event, "raised") || text_equal(record->event, "unknown");
    char value[VALUE_TEXT_SIZE];
    char line[TAGWAY_MESSAGE_SIZE];

    if (log->lines == LINES_A_MINUTE || log->lines_by_alarm[number] == LINES_A_MINUTE_AN_ALARM) {
        log->left_out++;
        log->last_left_out = alarm->name;
        return;
    }
    log->lines++;
    log->lines_by_alarm[number]++;

    value_format(&record->value, value);
    text_copy(line, sizeof line, record->event);
    if (value[0] != '\0') {
        text_append(line, sizeof line, " at ");
        text_append(line, sizeof line, value);
    }
    if (record->client[0] != '\0') {
        text_append(line, sizeof line, " by ");
        text_append(line, sizeof line, record->client);
    }
    (is_trouble ? log_warning : log_info)("alarm %s %s: %s", alarm->name, line,
                                          alarm->message[0] != '\0' ? alarm->message
                                                                    : alarm->condition);
}

void alarm_log_sum_up(struct alarm_log *log)
{
    if (log->left_out > 0) {
        log_warning("alarms: %u more events were left out of this log, the last of %s",
                    log->left_out, log->last_left_out);
    }
    log->left_out = 0;
    log->lines = 0;
    memset(log->lines_by_alarm, 0, log->alarm_count);
}
