/* The listing that `poll` and `tags` print. */
#pragma once

#include <json-c/json.h>

#include "control/query/listing.h"

struct listing *tag_listing_begin(FILE *stream, enum listing_format format);

/* `tag` is an object from a tag cursor. */
void tag_listing_add(struct listing *listing, json_object *tag);
