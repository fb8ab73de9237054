/* Reads and writes a tag's lines at once, with its strobe and busy line if it has them. */
#pragma once

#include "gpio/bus.h"

/*
 * Each gives TAGWAY_DONE; TAGWAY_PORT_LOST; or TAGWAY_FAILED if the device stays busy, its lines
 * never stand still, a write would come after its deadline, or the gateway is stopping. Edges of
 * other lines are taken in meanwhile.
 */
enum tagway_result parallel_read(struct gpio_bus *bus, struct tag_lines *lines, uint64_t *word,
                                 struct tagway_error *error);
enum tagway_result parallel_write(struct gpio_bus *bus, struct tag_lines *lines, uint64_t word,
                                  int64_t deadline_ns, struct tagway_call *call);
