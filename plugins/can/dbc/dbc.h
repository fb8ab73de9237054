/* A DBC file's messages and signals. */
#pragma once

#include "can/frames/frame.h"
#include "can/settings/vendor_file.h"
#include "common/signal.h"

enum {
    DBC_LARGEST_MESSAGE = 1785,
    DBC_MOST_SIGNALS = 2048, /* in one message */
    DBC_MOST_RANGES = 256,
    DBC_DEEPEST_MULTIPLEXING = 8,
    DBC_UNSET = -1,
};

struct dbc_value {
    struct dbc_value *next;
    int64_t raw;
    const char *name;
};

struct dbc_signal {
    struct dbc_signal *next;
    unsigned line;
    const char *name;
    const char *long_name; /* or NULL */
    const char *unit;
    const char *comment; /* or NULL */
    /* It could not be read or makes no sense, as a warning has said. */
    bool is_skipped;

    unsigned start;
    unsigned width;
    bool is_big_endian;
    bool is_signed;
    bool is_float;
    double scale;
    double offset;
    double min;
    double max;
    double start_value; /* raw; NaN if it has none of its own */
    struct dbc_value *values;

    bool is_multiplexer;
    /* Present only when `multiplexer` has a value in `ranges`; always if there are none. */
    const struct dbc_signal *multiplexer;
    struct tagway_range *ranges;
    size_t range_count;
};

struct dbc_message {
    struct dbc_message *next;
    unsigned line;
    canid_t id;
    const char *name;
    const char *long_name;
    unsigned size;
    struct dbc_signal *signals;
    size_t signal_count;
    /* A signal was skipped or lies outside, so that a frame built from the rest would be wrong. */
    bool is_damaged;

    /* Attributes, with the file's defaults applied. */
    double cycle_ms;
    int is_fd;
    int switches_bitrate;
};

struct dbc {
    struct dbc_message *messages;
    size_t message_count;
    bool is_j1939;
    struct pool pool;
};

/* `text` has LF line ends. Problems are reported to `map`. The caller frees `pool`. */
void dbc_parse(struct dbc *dbc, const char *text, struct tagway_map *map);

static inline struct signal dbc_bits_of(const struct dbc_signal *signal)
{
    return signal_at(signal->start, signal->width, signal->is_big_endian);
}
