/* The bus's events: frames from the link, and the timers of its parts. */
#pragma once

#include "can/can_bus.h"

/* The operation `receive`. */
int receive_frames(void *state, struct tagway_error *error);

/* Asks to be woken for whatever is due next. Every operation ends with this. */
void receive_set_timer(struct can_bus *bus);
