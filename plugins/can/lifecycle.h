/* The driver's operations of the same names. */
#pragma once

#include "can/can_bus.h"

void *lifecycle_create(const struct tagway_bus *config, struct tagway_host *host,
                       struct tagway_error *error);
void lifecycle_destroy(void *state);
int lifecycle_open(void *state, struct tagway_error *error);
void lifecycle_close(void *state);
bool lifecycle_take_over(void *state, void *old_state, bool with_port);
