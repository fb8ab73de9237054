/* The gateway's status, for a thread other than the main one. */
#pragma once

#include "control/main_loop_call.h"

/* A new object, as from operations_status but gathered one bus a call. NULL on failure. */
json_object *status_query(struct call_queue *calls, struct tagway_error *error);
