/* Modbus TCP frames: the MBAP header before each request and reply. Pure. */
#pragma once

#include <tagway/driver.h>

enum {
    FRAME_HEADER_SIZE = 7,
    FRAME_SHORTEST = FRAME_HEADER_SIZE + 1,
    FRAME_LONGEST = FRAME_HEADER_SIZE + TAGWAY_MAX_PDU
};

enum frame_state {
    FRAME_WHOLE,
    FRAME_PARTIAL,
    FRAME_FOREIGN /* not Modbus, however it goes on */
};

struct frame {
    uint16_t transaction_id;
    uint8_t unit_id;
    /* Points into the bytes that it was found in. */
    const uint8_t *pdu;
    size_t pdu_size;
};

/* Looks at the front of `bytes`. `frame` is set with FRAME_WHOLE. */
enum frame_state frame_find(const uint8_t *bytes, size_t size, struct frame *frame);

/* Puts the header before a reply that stands at FRAME_HEADER_SIZE, and returns the whole size. */
size_t frame_wrap_reply(const struct frame *request, uint8_t *reply, size_t pdu_size);
