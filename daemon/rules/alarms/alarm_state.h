/* One alarm's state, and how its inputs and the time change it. Pure. */
#pragma once

#include "rules/alarms/alarm_config.h"

enum alarm_event {
    ALARM_NO_EVENT,
    ALARM_RAISED,
    ALARM_CLEARED,
    ALARM_ACKNOWLEDGED,
    ALARM_UNKNOWN,
};

struct alarm_state {
    /* Of its tag. Unless this is fresh, people see the alarm as unknown. */
    enum tagway_quality quality;
    /* What it was when last known. */
    bool is_active;
    bool is_acknowledged;
    /* Its last event, other than an acknowledgement, was ALARM_UNKNOWN. */
    bool is_lost;
    /* When that event was, by the wall clock, and what the compared tag held; zero for none. */
    int64_t since_ms;
    struct value value;
    /* When the delay of a condition that holds is over; otherwise TAGWAY_NEVER. */
    int64_t due_ns;
};

/* Unknown until its inputs have values, with nothing to acknowledge. */
extern const struct alarm_state alarm_first_state;

/* Brings the state up to date. `inputs` has the latest of each of the alarm's. */
enum alarm_event alarm_state_advance(struct alarm_state *state, const struct alarm_config *alarm,
                                     const struct reading *inputs, struct moment now);

/* "active", "clear" or "unknown" */
const char *alarm_state_name(const struct alarm_state *state);
