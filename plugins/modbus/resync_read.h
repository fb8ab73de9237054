/* Resync reads: their values are not used, but their replies show that no older one can follow. */
#pragma once

#include "modbus/master.h"

enum {
    MOST_RESYNC_READS = 32
};

struct resync_read {
    struct span span;
    /* It reaches beyond the tags, so the device may ignore it. */
    bool is_guess;
};

/* Each of another shape, the better ones first. */
struct resync_reads {
    struct resync_read items[MOST_RESYNC_READS];
    size_t count;
};

/* There are none for an address without a device, or for a device that is never read. */
void resync_read_list(const struct master *master, uint8_t address, struct resync_reads *reads);

/*
 * One whose reply would end all requests up to `number`, and has not the shape `avoided`; or
 * else the one that ends the most, which must be more than the request that it adds; or NULL.
 */
const struct resync_read *resync_read_choose(const struct resync_reads *reads,
                                             const struct unit *unit, uint64_t number,
                                             struct shape avoided);

/* TAGWAY_DONE if the device said anything that fits. */
enum tagway_result resync_read_send(struct master *master, uint8_t address,
                                    const struct resync_read *read, struct tagway_call *call);
