/* Prints the daemon's status object on standard output. */
#pragma once

#include <json-c/json.h>

/* For people. An outlet's members are listed as they come, and its arrays become tables. */
void status_print_tables(json_object *status);

/* One row for each value: "devices.meter.errors,3". */
void status_print_csv(json_object *status);
