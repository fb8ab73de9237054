/* Simulated devices at the far end of a socket pair, made from a bus's own tags. */
#pragma once

#include "modbus/line/line.h"

struct simulator;

/* NULL when out of memory. */
struct simulator *simulator_new(const struct tagway_bus *bus);
void simulator_free(struct simulator *simulator);

/* Returns the master's end of the line, which the caller closes; or -1. */
int simulator_open(struct simulator *simulator, struct tagway_error *error);
void simulator_close(struct simulator *simulator);

/* Only within `take_over`: keeps the values of writable tags, and with `with_port` the line.
 * The old one must then be freed without being closed. */
void simulator_take_over(struct simulator *simulator, const struct simulator *old,
                         struct tagway_host *host, bool with_port);

/* Answers the request that has just been sent, after the time that it would take on `line`. */
void simulator_serve(struct simulator *simulator, const struct line *line);
