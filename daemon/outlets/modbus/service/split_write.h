/*
 * Joins two writes of one register each into one write of a 32-bit point. The lower address comes
 * first: with either order allowed, a lost request could pair halves of different values.
 */
#pragma once

#include "outlets/modbus/service/answer.h"
#include "outlets/outlet.h"

enum split_step {
    /* The request is to be answered as it is. */
    SPLIT_NONE,
    /* It is kept, and is to be acknowledged. */
    SPLIT_FIRST_HALF,
    SPLIT_JOINED,
};

/*
 * For each of a client's requests. With SPLIT_JOINED, `joined` writes the whole point. A first half
 * is kept until `keep_until_ns`, a reload, or the next request.
 */
enum split_step split_write_take(const struct gateway_view *gateway, const struct served_map *map,
                                 struct requester *requester, const struct frame *frame,
                                 int64_t keep_until_ns, struct frame *joined);

/* Records a first half that is still kept as not sent, and forgets it. */
void split_write_drop(struct requester *requester);
