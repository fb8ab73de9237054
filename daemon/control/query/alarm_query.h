/* The alarms, for a thread other than the main one. */
#pragma once

#include "control/query/row_query.h"

struct row_query *alarm_query_new(struct row_window window);
