/*
 * An input line that reports its edges, straight from the kernel (Linux 5.10 or later). libgpiod 1
 * would queue only 16 edges and drop others unnoticed, and its events hold a `struct timespec`,
 * whose size differs from ours on 32-bit machines. A failure is -1, with errno.
 */
#pragma once

#include "gpio/chip.h"

enum {
    EDGES_AT_ONCE = 64
};

/* In the order of the key's choices. */
enum edge_kind {
    EDGES_RISING,
    EDGES_FALLING,
    EDGES_BOTH
};

struct edge {
    int64_t time_ns; /* monotonic */
    bool is_rising;
    /* How many edges a full queue has dropped just before this one. */
    uint32_t dropped;
};

struct edge_line {
    /* Readable while edges are queued. The caller closes it. */
    int descriptor;
    /* The kernel numbers a line's edges from 1. */
    uint32_t last_number;
};

/* Requests one line from the chip that is open as `chip_descriptor`, and reads its level. */
int edge_line_open(struct edge_line *line, int chip_descriptor, const struct group_request *request,
                   enum edge_kind kind, bool *level);

int edge_line_level(const struct edge_line *line, bool *level);

/* Blocks if no edge is queued. Returns how many. */
int edge_line_read(struct edge_line *line, struct edge edges[EDGES_AT_ONCE]);
