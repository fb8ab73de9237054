/* Pokes: short reads whose values are not used, and whose replies show how far a device has got. */
#pragma once

#include "modbus/master.h"

enum {
    MOST_POKES = 32
};

struct poke {
    struct span span;
    /* It reaches beyond the tags, so the device may ignore it. */
    bool is_guess;
};

/* Each of another shape, the better ones first. */
struct pokes {
    struct poke items[MOST_POKES];
    size_t count;
};

/* There are none for an address without a device, or for a device that is never read. */
void pokes_list(const struct master *master, uint8_t address, struct pokes *pokes);

/*
 * One whose reply would settle all requests up to `number`, and has not the shape `avoided`; or
 * else the one that settles the most, which must be more than the request that it adds; or NULL.
 */
const struct poke *pokes_choose(const struct pokes *pokes, const struct station *station,
                                uint64_t number, struct shape avoided);

/* TAGWAY_DONE if the device said anything that fits. */
enum tagway_result poke_send(struct master *master, uint8_t address, const struct poke *poke,
                             struct tagway_call *call);
