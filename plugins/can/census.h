/* Counts the frames of each identifier, for `tagway scan`. Pure. */
#pragma once

#include "can/frames/frame.h"

enum {
    CENSUS_MOST_IDENTIFIERS = 4096
};

struct sighting {
    canid_t id;
    uint8_t shortest;
    uint8_t longest;
    uint64_t count;
    int64_t first_ns;
    int64_t last_ns;
};

/* Begins as zeros. */
struct census {
    /* Further identifiers were seen, and left out. */
    bool is_full;
    size_t count;
    struct sighting sightings[CENSUS_MOST_IDENTIFIERS]; /* by identifier */
};

void census_clear(struct census *census);
void census_count(struct census *census, const struct canfd_frame *frame, int64_t time_ns);
