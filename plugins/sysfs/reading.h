/* Reads one channel in the folder of a hwmon or IIO device. */
#pragma once

#include <tagway/driver.h>

#include "sysfs/quirks.h"

enum reading_form {
    /* In the channel's unit, also from a driver that has a quirk. */
    READING_CORRECTED,
    /* With the kernel's scale and offset as they are. */
    READING_UNCORRECTED,
    READING_RAW
};

/* `no_quirk` if the channel's driver has none. */
const struct quirk *reading_quirk(int folder, const char *channel);

/* Whether the channel can be read in its unit, and not only raw. */
bool reading_has_unit(int folder, const char *channel);

/*
 * The value in the unit of the channel's kind, or with `raw` the kernel's bare number; NaN if the
 * chip has none to give. TAGWAY_REFUSED if a file is missing, as all are once the device has gone.
 */
enum tagway_result reading_take(int folder, const char *channel, enum reading_form form,
                                double *value, struct tagway_error *error);
