/* Jobs that ask for a message, by remote frame or J1939 request. `index` is that of the message. */
#pragma once

#include "can/can_bus.h"

void request_plan(struct can_bus *bus, const struct tagway_device *device);
enum tagway_result request_run(struct can_bus *bus, size_t index, struct tagway_call *call);
void request_describe(const struct can_bus *bus, size_t index, char *text, size_t size);
