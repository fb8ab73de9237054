/* What can be asked of a running gateway, by the commands and by the web page alike. */
#pragma once

#include "outlets/outlet.h"

/* A new object: the gateway, its buses, devices and outlets. */
json_object *operations_status(const struct gateway_view *gateway);

/* For a caller that adds one bus at a time to what the gateway's `status` gave. */
void operations_add_bus_status(const struct gateway_view *gateway, size_t bus, json_object *status);
