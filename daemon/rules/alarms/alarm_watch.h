/*
 * Judges alarms on every sample, on the thread that publishes it, so that no pulse is missed. The
 * changes wait in order for the main thread, which all of these functions are for.
 */
#pragma once

#include "rules/alarms/alarm_state.h"

struct alarm_watch;

struct alarm_change {
    /* In the configuration's order. */
    uint32_t alarm;
    /* ALARM_NO_EVENT where only the quality has changed, or events have been dropped. */
    enum alarm_event event;
    struct alarm_state state;
};

/* What the watch needs of the main loop. Both outlive it. */
struct alarm_signals {
    /* Is to call alarm_watch_take. */
    struct loop_source wakeup;
    /* Is to call alarm_watch_end_delays. */
    struct loop_source timer;
};

/* Goes on from `states`, by alarm, with what the table holds. No bus publishes during the call. */
struct alarm_watch *alarm_watch_new(const struct alarms_config *config,
                                    const struct alarm_state *states, struct tag_table *table,
                                    struct alarm_signals *signals);

/* It hears no more after this. What has changed can still be taken. */
void alarm_watch_stop(struct alarm_watch *watch);

/* After the stop. Leaves the last `states`, by alarm. */
void alarm_watch_free(struct alarm_watch *watch, struct alarm_state *states);

void alarm_watch_end_delays(struct alarm_watch *watch);
void alarm_watch_acknowledge(struct alarm_watch *watch, uint32_t alarm);

/* The changes since the last call, until the next. Adds to `dropped` the events without room. */
size_t alarm_watch_take(struct alarm_watch *watch, const struct alarm_change **changes,
                        uint64_t *dropped);
