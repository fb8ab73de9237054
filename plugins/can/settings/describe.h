/* Tags that come from a vendor's file, or from the protocol that a device speaks. */
#pragma once

#include "can/settings/settings.h"

/* The operation `describe`. */
void can_describe(struct tagway_device *device, struct tagway_map *map);
