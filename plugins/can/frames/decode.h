/* From a frame's data to the tag table. */
#pragma once

#include "can/can_bus.h"

/* Starts fetching what the frames' tags need: with thousands of messages, little is in the cache.
 */
void decode_prefetch(const struct catalog *catalog, const struct link_batch *batch);

/* Puts and traces a tag, if its multiplexers select it and it lies within `size` bytes. */
void decode_tag(struct tagway_host *host, const struct tagway_tag *tag, const uint8_t *data,
                size_t size);

/* Publishes a message from another node, and ends the request that waited for it. */
void decode_message(struct can_bus *bus, struct message *message, const uint8_t *data, size_t size);
