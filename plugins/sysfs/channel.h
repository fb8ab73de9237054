/* The names of hwmon and IIO channels, and the units that the kernel gives them in. No I/O. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum {
    CHANNEL_NAME_SIZE = 64,
    /* A channel's name and an ending such as "_offset". */
    CHANNEL_FILE_SIZE = CHANNEL_NAME_SIZE + 16,
    CHANNEL_MOST_STEMS = 4
};

enum channel_subsystem {
    CHANNEL_HWMON,
    CHANNEL_IIO
};

struct channel_kind {
    enum channel_subsystem subsystem;
    const char *type; /* as in the file's name */
    const char *word; /* for the name of a tag */
    const char *unit;
    double per_unit; /* how many of the kernel's units make one of `unit` */
};

/* The kind of "temp1" or "in_voltage0"; NULL if `name` is no channel. */
const struct channel_kind *channel_kind_of(const char *name);

/* The length of the channel's name in "temp1_input" or "in_voltage0_raw"; 0 for other files. */
size_t channel_in_file(const char *file);

/*
 * What the name of an IIO channel's scale or offset may begin with: its own name first, and then
 * those that it shares with others. A differential channel shares nothing by type with those
 * against ground. Returns how many there are.
 */
size_t channel_stems(const char *name, char stems[CHANNEL_MOST_STEMS][CHANNEL_NAME_SIZE]);

/* From the kernel's unit to the kind's, rounded to 15 digits so that 0.1 * 3 is 0.3. */
double channel_convert(const struct channel_kind *kind, double number);
