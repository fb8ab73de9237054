/* Simulated 1-Wire devices, which give the very files that the kernel's drivers would. */
#pragma once

#include <sys/types.h>

#include "onewire/state.h"

struct simulated_slave {
    bool is_written;
    uint8_t latches;
    int resolution; /* 0 until it is set */
};

/* As sysfs_read. It knows every file that the driver reads. */
ssize_t simulation_read(struct onewire_bus *bus, const struct slave *slave, const char *file,
                        char *text, size_t size);
void simulation_write(struct onewire_bus *bus, const struct slave *slave, const char *file,
                      const char *bytes);
void simulation_list(const struct onewire_bus *bus, rom_visitor *visit, void *context);
