/* The gateway's status, for a thread other than the main one. */
#pragma once

#include "control/main_loop_call.h"

/* A new object, as from operations_status but gathered one bus an errand. NULL on failure. */
json_object *status_query(struct courier *courier, struct tagway_error *error);
