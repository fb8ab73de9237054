/* Writes alarms' events to the log, but not so many that they would bury all else. */
#pragma once

#include "rules/alarms/alarm_state.h"

struct alarm_log;

struct alarm_log *alarm_log_new(size_t alarm_count);
void alarm_log_free(struct alarm_log *log);

/* `number` is the alarm's place in the configuration. */
void alarm_log_add(struct alarm_log *log, uint32_t number, const struct alarm_config *alarm,
                   const struct alarm_record *record);

/* To be called each minute. Says how many events were left out, and lets more through. */
void alarm_log_sum_up(struct alarm_log *log);
