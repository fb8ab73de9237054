/* The inside of an image. Private to image*.c. */
#pragma once

#include <pthread.h>

#include "outlets/modbus/service/image.h"

/* What is known of one address. A gap has no mark. */
enum mark {
    MARK_MAPPED = 1 << 0,
    MARK_FAILS = 1 << 1, /* a read that touches it gets an exception */
    MARK_AGE = 1 << 2,   /* worked out when it is read */
};

/* One table of one unit, from its lowest address to its highest. */
struct sheet {
    uint32_t first;
    uint32_t end;
    /* For each address: two bytes of a register, or one for a bit; and its marks. */
    uint8_t *bytes;
    uint8_t *marks;
    /* Whether the address is a later register of a value. It never changes, so it needs no lock. */
    bool *continues;
};

/* A point, and its place in a sheet. */
struct cell {
    const struct point *point;
    uint8_t *bytes;
    uint8_t *marks;
    struct cell *next; /* of the same tag */
};

/* A served tag. */
struct source {
    struct cell *cells;
    /* When the last good value came; zero if there has been none. */
    struct moment time;
};

struct image {
    pthread_mutex_t lock;
    bool takes_simulated;
    struct sheet (*sheets)[SERVED_TABLES]; /* by the unit's index */
    size_t unit_count;
    struct cell *cells;
    size_t cell_count;
    struct source *sources;
    size_t source_count;
    struct source **sources_by_tag; /* NULL for a tag that is not served */
};

/* It needs the lock. */
void image_apply(struct image *image, struct source *source, const struct sample *sample,
                 struct moment time);
