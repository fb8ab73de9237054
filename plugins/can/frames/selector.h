/* Multiplexing: which signals a frame holds depends on the values of others. Pure. */
#pragma once

#include "common/signal.h"

struct selector {
    struct signal signal;
    const struct tagway_range *ranges;
    size_t range_count; /* 1 at least */
};

/* All must hold. */
struct selectors {
    const struct selector *items;
    size_t count;
};

/* False also if a multiplexer lies outside the `size` bytes. */
bool selectors_hold(const struct selectors *selectors, const uint8_t *data, size_t size);

/* Gives each multiplexer its first value in `data`, and marks its bits in `mask` unless NULL. */
void selectors_choose(const struct selectors *selectors, uint8_t *data, uint8_t *mask);

/* Whether selectors_choose does the same for both. */
bool selectors_choose_alike(const struct selectors *first, const struct selectors *second);

/* The size that a frame needs to hold all of the multiplexers. */
size_t selectors_end(const struct selectors *selectors);
