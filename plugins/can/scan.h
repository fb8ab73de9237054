/* `tagway scan`: lists the identifiers on a bus or in a log. */
#pragma once

#include "can/can_bus.h"

extern const struct tagway_tool can_scan_tool;

/* While it listens, the kernel's filters are wide open. */
static inline bool scan_is_listening(const struct can_bus *bus)
{
    return bus->scan_ends_ns != TAGWAY_NEVER;
}

/* Ends the listening of a scan that the core has dropped between two steps. */
void scan_tick(struct can_bus *bus, int64_t now_ns);
