/* The file w1_slave, in which the kernel shows a thermometer or a counter as text. No I/O. */
#pragma once

#include "onewire/scratchpad.h"

/* Takes the scratchpad out of w1_therm's file w1_slave, and checks its CRC. Returns 0 or -1. */
int w1_slave_parse_scratchpad(const char *text, uint8_t scratchpad[SCRATCHPAD_SIZE],
                              struct tagway_error *error);

/* Takes the counters A and B out of w1_ds2423's file w1_slave. Returns 0 or -1. */
int w1_slave_parse_counters(const char *text, double counters[2], struct tagway_error *error);
