/* Inputs and counters, which follow their lines' edges. */
#pragma once

#include "gpio/bus.h"

/* Each gives TAGWAY_DONE or TAGWAY_PORT_LOST. */

/* Takes in all queued edges, and publishes the inputs that they changed. */
enum tagway_result edges_take(struct gpio_bus *bus, struct tagway_error *error);

/* Puts the value of an input or a counter. */
enum tagway_result edges_refresh(struct gpio_bus *bus, struct tag_lines *lines,
                                 struct tagway_error *error);

/* Waits without letting edges pile up. TAGWAY_FAILED if the gateway is stopping. */
enum tagway_result edges_wait(struct gpio_bus *bus, int64_t duration_ns,
                              struct tagway_error *error);

/* Has a counter go on from `count`; edges that are still queued count as before it. */
enum tagway_result edges_set_count(struct gpio_bus *bus, struct tag_lines *lines, uint64_t count,
                                   struct tagway_error *error);
