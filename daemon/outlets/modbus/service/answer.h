/* Answers a request from memory, or says what has to be done for it. Pure: no I/O and no clock. */
#pragma once

#include "modbus/protocol/frame.h"
#include "outlets/modbus/service/image.h"
#include "outlets/modbus/service/peer.h"

/* What answers are made from. */
struct answer_sources {
    const struct served_map *map;
    struct image *image;
    /* The whole server's counters. */
    struct traffic *totals;
};

enum answer_kind {
    ANSWER_READY,   /* the reply is all there is to it */
    ANSWER_DENIED,  /* the reply is an exception, since the client may not read */
    ANSWER_REFUSED, /* the reply is an exception to a write, which has to be recorded */
    ANSWER_WRITE,   /* the request covers whole writable points; their values are not checked yet */
    ANSWER_FORWARD,
};

struct answer {
    enum answer_kind kind;
    size_t reply_size;              /* 0 with ANSWER_WRITE and ANSWER_FORWARD */
    const struct served_unit *unit; /* NULL if there is none */
    uint8_t true_unit_id;
};

/* `reply` has room for TAGWAY_MAX_PDU bytes. Counts the request, and a reply if there is one. */
struct answer answer_request(const struct answer_sources *sources, struct peer *peer,
                             const struct frame *frame, int64_t now_ns, uint8_t *reply);

/* The reply to the reading part of a request, or its exception. Returns the size. */
size_t answer_read(struct image *image, const struct served_unit *unit,
                   const struct request *request, int64_t now_ns, uint8_t *reply);

/* Counts a reply, if it is an exception. */
void answer_count_reply(struct traffic *traffic, const uint8_t *reply);
