/* Simulated chips, made from their own tags. They see only the bytes that a real one would. */
#pragma once

#include "chip/bus.h"

/* A model for each device, for the caller to free. */
struct chip_model *chip_simulation_new(const struct tagway_bus *bus);

/* For `take_over`: keeps what was written to each tag that lies where it did. */
void chip_simulation_take_over(struct chip_bus *bus, const struct chip_bus *old);

void chip_simulation_answer(struct chip_bus *bus, const struct tagway_device *device,
                            const struct chip_exchange *exchange);
