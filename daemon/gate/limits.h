/* Which values a tag takes. Pure. Private to gate/. */
#pragma once

#include "gate/gate.h"

/*
 * Checks `writable`, the type, `min` and `max`, and rounds the value to the device's step. With
 * GATE_OK, `value` becomes what will be sent. `encoded` gets all but its tag; its text is unpadded.
 */
enum gate_verdict limits_encode(const struct tag_config *tag, struct value *value,
                                struct tagway_value *encoded, struct tagway_error *error);
