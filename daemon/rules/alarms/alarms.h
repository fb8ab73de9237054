/*
 * Alarms: conditions on tags, each with a state that people acknowledge. They are tags themselves,
 * which is how most outlets show them.
 */
#pragma once

#include "outlets/outlet.h"

extern const struct outlet alarms_outlet;

/* For the main thread. 0 without the section. */
size_t alarms_count(const struct gateway_view *gateway);

/* Likewise: a new object that describes the alarm at this place in the configuration. */
json_object *alarms_row(const struct gateway_view *gateway, size_t number);
