/* The tags that have the key `fault`. */
#pragma once

#include "can/frames/catalog.h"

/* Puts those of a message, from its `size` bytes of data. */
void fault_tags_put(struct tagway_host *host, const struct message *message, const uint8_t *data,
                    size_t size);
