/* The kernel's 1-Wire master: the files of its family drivers, or simulated ones in their place. */
#pragma once

#include <sys/types.h>

#include "onewire/state.h"

enum {
    /* The longest file is that of the DS2423, with four lines of 42 bytes. */
    KERNEL_FILE_SIZE = 1024
};

/* As sysfs_read, for a file in the slave's folder. */
ssize_t kernel_read_file(struct onewire_bus *bus, const struct slave *slave, const char *file,
                         char *text, size_t size, struct tagway_error *error);

/* Returns 0 or -1. */
int kernel_write_file(struct onewire_bus *bus, const struct slave *slave, const char *file,
                      const void *bytes, size_t size, struct tagway_error *error);

/* Reads a file that holds a decimal number. Returns 0 or -1. */
int kernel_read_number(struct onewire_bus *bus, const struct slave *slave, const char *file,
                       double *number, struct tagway_error *error);

/*
 * The result after one of the above has failed. It is TAGWAY_PORT_LOST, with another `error`, if
 * the folder of devices has been replaced, as it is when the kernel's modules are loaded anew.
 */
enum tagway_result kernel_failure(struct onewire_bus *bus, struct tagway_error *error);

/* The master's operations `read` and `write_output`. */
enum tagway_result kernel_read(struct onewire_bus *bus, const struct slave *slave,
                               enum reading reading, double values[MOST_CHANNELS],
                               struct tagway_error *error);
enum tagway_result kernel_write_output(struct onewire_bus *bus, const struct slave *slave,
                                       unsigned channel, bool on, int64_t deadline_ns,
                                       struct tagway_call *call);
