/* Finds alarms that depend on themselves, which would hold themselves or flip without end. */
#pragma once

#include "rules/alarms/alarm_config.h"

/* Reports the first cycle, through alarms, formulas and `tagway.alarms`. `places` are by alarm. */
void alarm_cycles_report(const struct alarms_config *config,
                         const struct tagway_place *const *places);
