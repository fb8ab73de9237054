/* Alarms as JSON, for `tagway alarms`, the status and the API. `states` are by alarm. */
#pragma once

#include "rules/alarms/alarm_state.h"

json_object *alarm_status_row(const struct alarm_config *alarm, const struct alarm_state *state);

/* The counts, and the rows of the alarms that need attention most. */
json_object *alarm_status_summary(const struct alarms_config *config,
                                  const struct alarm_state *states);

extern const struct metric_group alarm_status_metrics[];
