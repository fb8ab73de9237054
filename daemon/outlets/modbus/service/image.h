/*
 * The served points, encoded and ready, so that a read is little more than a copy. Any thread may
 * use it. A read sees all of a batch of samples or none of it.
 */
#pragma once

#include "modbus/protocol/request.h"
#include "outlets/modbus/map/served_map.h"
#include "tags/tag_table.h"

struct image;

/* Every tag begins as waiting. `map` outlives the image. */
struct image *image_new(const struct served_map *map, size_t tag_count, bool takes_simulated);
void image_free(struct image *image);

/* The `heard` of a tag_listener, whose context is the image. */
void image_hear(void *context, const struct sample *samples, size_t count, struct moment time);

struct image_query {
    const struct served_unit *unit;
    struct span span;
    int64_t now_ns;
};

/* Whether the addresses can be read at all: NO_EXCEPTION or ILLEGAL_ADDRESS. */
enum modbus_exception image_check(struct image *image, const struct image_query *query);

/* Puts registers, or packed bits, into `data`. */
enum modbus_exception image_read(struct image *image, const struct image_query *query,
                                 uint8_t *data);

/* Whether a span that can be read begins or ends in the middle of a value. */
bool image_splits_value(const struct image *image, const struct image_query *query);

/* Stores what a client wrote to a point that has no tag. */
void image_store(struct image *image, const struct served_unit *unit, enum tagway_table table,
                 const struct point *point, const uint8_t *bytes);
