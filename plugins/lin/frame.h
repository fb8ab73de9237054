/* LIN frames: protected identifiers, checksums, lengths and times. Pure. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    LIN_SYNC = 0x55,
    LIN_MOST_DATA = 8,
    /* Those above are for diagnostics, or reserved. */
    LIN_LAST_SIGNAL_FRAME = 0x3B,
    LIN_MASTER_REQUEST = 0x3C,
    /* Sync, protected identifier, data and checksum. */
    LIN_HEADER_SIZE = 2,
    LIN_MOST_BYTES = LIN_HEADER_SIZE + LIN_MOST_DATA + 1,
};

struct lin_frame {
    uint8_t id;
    uint8_t length;
    /* LIN 2's checksum covers the protected identifier too. */
    bool is_enhanced;
    uint8_t data[LIN_MOST_DATA];
};

extern const struct lin_frame lin_go_to_sleep;

uint8_t lin_protect(uint8_t id);
uint8_t lin_checksum(const struct lin_frame *frame);

/* All that follows the break. Returns how many bytes that is. */
size_t lin_encode(const struct lin_frame *frame, uint8_t bytes[LIN_MOST_BYTES]);

/*
 * Takes `length` bytes of data and a checksum. False, with the frame as it was, if that is
 * wrong.
 */
bool lin_decode_response(struct lin_frame *frame, const uint8_t *response);

/* The length that LIN 1.3 gives an identifier unless the cluster says otherwise. */
uint8_t lin_usual_length(uint8_t id);

/* The longest that a frame may take: 40% more than its bits. */
int64_t lin_slot_ns(size_t length, int64_t baud);

/* The silence after which a node may be asleep. */
int64_t lin_idle_ns(int64_t baud);

/* The character whose low bits make a wake-up pulse, of 250 us to 5 ms. */
uint8_t lin_wake_up_byte(int64_t baud);
