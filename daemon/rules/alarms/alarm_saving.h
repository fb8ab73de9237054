/* Keeps alarms' states in the gateway's state file. */
#pragma once

#include "rules/alarms/alarm_state.h"

void alarm_save(struct state_file *file, const struct alarm_config *alarm,
                const struct alarm_state *state);

/* What was last saved under its name, in this run or an earlier one; or alarm_first_state. */
struct alarm_state alarm_restore(struct state_file *file, const struct alarm_config *alarm);
