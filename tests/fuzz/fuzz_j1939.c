/*
 * J1939's multi-packet transfers. Each frame takes 11 bytes: its kind (bit 0) and the pause before
 * it, its source, its destination, and its data.
 */
#include <string.h>

#include "can/j1939/transfer.h"
#include "input.h"

enum {
    OWN_ADDRESS = 0x80,
    PAUSE_STEP_MS = 16
};

/* What was sent in each slot's transfer, kept apart from the code under test. */
struct sent {
    uint8_t data[J1939_LARGEST_MESSAGE];
    bool has_packet[UINT8_MAX + 1];
};

struct rig {
    struct transfers transfers;
    struct sent sent[TRANSFER_SLOTS];
    int64_t now_ns;
};

static void expect_only_our_own_replies(const struct transfer_event *event)
{
    if (event->has_reply) {
        struct j1939_header header = j1939_header_of(event->reply.can_id);

        EXPECT(header.pgn == J1939_TRANSFER_CONTROL && header.source == OWN_ADDRESS);
        EXPECT(event->reply.len == CAN_MAX_DLEN);
    }
}

static void expect_the_whole_message(const struct transfer *transfer, const struct sent *sent)
{
    struct j1939_dtc dtcs[J1939_MOST_DTCS];

    EXPECT(transfer->size > 0 && transfer->size <= J1939_LARGEST_MESSAGE);
    for (size_t at = 0; at < transfer->size; at += TRANSFER_PACKET_BYTES) {
        EXPECT(sent->has_packet[1 + at / TRANSFER_PACKET_BYTES]);
    }
    EXPECT(memcmp(transfer->data, sent->data, transfer->size) == 0);
    EXPECT(j1939_read_dtcs(transfer->data, transfer->size, transfer->header.source % 4, dtcs) <=
           transfer->size / 4U);
}

static void hear(struct rig *rig, struct j1939_header header, const uint8_t data[CAN_MAX_DLEN])
{
    struct canfd_frame frame = frame_of(j1939_id_of(header), data, CAN_MAX_DLEN);
    struct transfer_event event = transfers_hear(&rig->transfers, &frame, OWN_ADDRESS, rig->now_ns);

    expect_only_our_own_replies(&event);
    if (event.transfer == NULL) {
        EXPECT(!event.is_complete);
        return;
    }

    struct sent *sent = &rig->sent[event.transfer - rig->transfers.slots];
    EXPECT(event.transfer->header.source == header.source);
    EXPECT(event.transfer->header.destination == header.destination);
    if (header.pgn == J1939_TRANSFER_CONTROL) {
        *sent = (struct sent){0};
    } else {
        EXPECT(data[0] > 0);
        memcpy(sent->data + (data[0] - 1) * TRANSFER_PACKET_BYTES, data + 1, TRANSFER_PACKET_BYTES);
        sent->has_packet[data[0]] = true;
    }
    if (event.is_complete) {
        expect_the_whole_message(event.transfer, sent);
    }
}

static void pass_time(struct rig *rig, int64_t pause_ns)
{
    rig->now_ns += pause_ns;
    while (transfers_due(&rig->transfers) <= rig->now_ns) {
        struct transfer_event event = transfers_expire(&rig->transfers, rig->now_ns);

        EXPECT(event.is_broken && !event.is_complete);
        expect_only_our_own_replies(&event);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct input input = {data, size};
    struct rig rig = {0};

    while (input.size > 0) {
        uint8_t kind = input_byte(&input);
        struct j1939_header header = {kind & 1 ? J1939_TRANSFER_DATA : J1939_TRANSFER_CONTROL};
        uint8_t bytes[CAN_MAX_DLEN];

        header.source = input_byte(&input);
        header.destination = input_byte(&input);
        input_bytes(&input, bytes, sizeof bytes);

        pass_time(&rig, (kind >> 1) * PAUSE_STEP_MS * TAGWAY_MILLISECOND);
        hear(&rig, header, bytes);
    }
    return 0;
}
