/* The arithmetic of LIN frames. */
#include "lin/frame.h"

#include <assert.h>
#include <string.h>

#include <tagway/keys.h>

enum {
    HEADER_BITS = 34,
    BITS_A_BYTE = 10,
    SLOT_PERCENT = 140,
    /* Nodes sleep after this much silence: LIN 1.3 counts bits, and LIN 2 seconds. */
    IDLE_BITS = 25000,
    IDLE_SECONDS = 4,
    /* A node without a crystal has a clock that may be 15% fast. */
    IDLE_PERCENT = 85,
    /* Below this, eight low bits would last more than 5 ms. */
    SLOWEST_FOR_LONG_PULSE = 1700,
};

const struct lin_frame lin_go_to_sleep = {
    LIN_MASTER_REQUEST, LIN_MOST_DATA, false, {0x00, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF}};

uint8_t lin_protect(uint8_t id)
{
    int even = (id ^ id >> 1 ^ id >> 2 ^ id >> 4) & 1;
    int odd = ~(id >> 1 ^ id >> 3 ^ id >> 4 ^ id >> 5) & 1;

    return (uint8_t)(id | even << 6 | odd << 7);
}

uint8_t lin_checksum(const struct lin_frame *frame)
{
    bool covers_id = frame->is_enhanced && frame->id <= LIN_LAST_SIGNAL_FRAME;
    unsigned sum = covers_id ? lin_protect(frame->id) : 0;

    for (size_t i = 0; i < frame->length; i++) {
        sum += frame->data[i];
        sum -= sum > UINT8_MAX ? UINT8_MAX : 0;
    }
    return (uint8_t)~sum;
}

size_t lin_encode(const struct lin_frame *frame, uint8_t bytes[LIN_MOST_BYTES])
{
    assert(frame->length <= LIN_MOST_DATA);
    bytes[0] = LIN_SYNC;
    bytes[1] = lin_protect(frame->id);
    memcpy(bytes + LIN_HEADER_SIZE, frame->data, frame->length);
    bytes[LIN_HEADER_SIZE + frame->length] = lin_checksum(frame);
    return LIN_HEADER_SIZE + frame->length + 1U;
}

bool lin_decode_response(struct lin_frame *frame, const uint8_t *response)
{
    struct lin_frame received = *frame;

    memcpy(received.data, response, frame->length);
    if (lin_checksum(&received) != response[frame->length]) {
        return false;
    }
    *frame = received;
    return true;
}

uint8_t lin_usual_length(uint8_t id)
{
    static const uint8_t by_top_bits[] = {2, 2, 4, 8};

    return by_top_bits[id >> 4 & 3];
}

int64_t lin_slot_ns(size_t length, int64_t baud)
{
    int64_t bits = HEADER_BITS + BITS_A_BYTE * ((int64_t)length + 1);

    return bits * TAGWAY_SECOND * SLOT_PERCENT / 100 / baud;
}

int64_t lin_idle_ns(int64_t baud)
{
    int64_t bits = IDLE_SECONDS * baud < IDLE_BITS ? IDLE_SECONDS * baud : IDLE_BITS;

    return bits * TAGWAY_SECOND * IDLE_PERCENT / 100 / baud;
}

uint8_t lin_wake_up_byte(int64_t baud)
{
    return baud < SLOWEST_FOR_LONG_PULSE ? 0xF8 : 0x80;
}
