/* From an EDS or DCF file to a device's tags. */
#pragma once

#include "can/settings/settings.h"
#include "can/settings/vendor_file.h"

void eds_describe(struct tagway_device *device, struct tagway_map *map, const char *text,
                  const struct complaints *complaints);
