/* Writes that are no tag's. The driver's `write` is in master.h. */
#pragma once

#include "modbus/master.h"

/* Sends one entry of `setup`. Never TAGWAY_PENDING. */
enum tagway_result writing_send_step(struct master *master, const struct device *device,
                                     const struct setup_step *step, struct tagway_call *call);
