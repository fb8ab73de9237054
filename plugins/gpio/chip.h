/*
 * A GPIO chip and its lines, through libgpiod 1 or 2. A failure is NULL or -1, with errno. Levels
 * are logical: with `is_active_low`, 1 is a low voltage, and a rising edge is the step to it.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    GROUP_MOST_LINES = 64
};

/* In the order of the keys' choices. */
enum bias {
    BIAS_AS_IS,
    BIAS_NONE,
    BIAS_PULL_UP,
    BIAS_PULL_DOWN
};

enum drive {
    DRIVE_PUSH_PULL,
    DRIVE_OPEN_DRAIN,
    DRIVE_OPEN_SOURCE
};

enum direction {
    DIRECTION_INPUT,
    DIRECTION_OUTPUT,
    /* Only read, and left as the input or output that it is. */
    DIRECTION_AS_IS,
};

struct group_request {
    unsigned offsets[GROUP_MOST_LINES];
    size_t count;
    enum direction direction;
    enum bias bias;
    enum drive drive;
    bool is_active_low;
    uint64_t levels; /* of outputs */
};

struct gpiod_chip;

/* Lines that are read or written in one call. Bit 0 is the first of them. */
struct group;

/* The offset of the line with this name. */
int chip_find_line(struct gpiod_chip *chip, const char *name);

/*
 * Requests the lines, and sets `*group`. If that is set already, its lines get these settings
 * without being released: an output that keeps its level does not move.
 */
int group_request(struct gpiod_chip *chip, const struct group_request *request,
                  struct group **group);

/* Call it before the chip is closed. Sets `*group` to NULL, which it may be already. */
void group_release(struct group **group);

int group_read(struct group *group, uint64_t *bits);
int group_write(struct group *group, uint64_t bits);
