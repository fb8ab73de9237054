/* Single reads and writes of a chip, with its pointer and its CRCs. */
#pragma once

#include "chip/bus.h"

/* Writes `prefix` as it is, and then `size` bytes of data. */
enum tagway_result chip_send(struct chip_bus *bus, const struct tagway_device *device,
                             const uint8_t *prefix, size_t prefix_size, const uint8_t *data,
                             size_t size, struct tagway_error *error);

enum tagway_result chip_send_command(struct chip_bus *bus, const struct tagway_device *device,
                                     const struct tagway_list *command, struct tagway_error *error);

/* Reads `size` bytes of data. `address` may be TAGWAY_UNSET, and `send` NULL. */
enum tagway_result chip_read(struct chip_bus *bus, const struct tagway_device *device,
                             int64_t address, const struct tagway_list *send, uint8_t *data,
                             size_t size, struct tagway_error *error);

/* Reads a step's register. TAGWAY_REFUSED, with what it held in `error`, if that is not right. */
enum tagway_result chip_compare(struct chip_bus *bus, const struct tagway_device *device,
                                const struct chip_step *step, struct tagway_error *error);

/* Reads back what `setup` verifies. A chip that has lost it is set up again: TAGWAY_BUSY. */
enum tagway_result chip_confirm_setup(struct chip_bus *bus, const struct tagway_device *device,
                                      struct tagway_error *error);

/* Returns the `result` of a job or a write. A chip that has failed gets its setup again. */
enum tagway_result chip_finish(struct chip_bus *bus, const struct tagway_device *device,
                               enum tagway_result result);
