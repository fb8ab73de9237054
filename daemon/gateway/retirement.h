/* Winds down a generation that a reload has replaced, without ever making the main loop wait. */
#pragma once

#include "gateway/generation.h"

struct retirement {
    struct generation *generation;
    /* Freed with it; NULL if somebody else owns the configuration. */
    struct configuration *configuration;
    /* 0 until its writes have ended. */
    int64_t finishing_since_ns;
    bool buses_have_ended;
    struct retirement *next;
};

void retirement_begin(struct retirement **list, struct generation *generation,
                      struct configuration *configuration);

/* Takes each a step further, and frees those that are done. False while any may need a port. */
bool retirement_advance(struct retirement **list);

/* For the daemon's stop. False if a bus is still stuck at the deadline. */
bool retirement_end_all(struct retirement **list, int64_t deadline_ns);
