/* Builds the frames of a simulated device's messages. */
#include <string.h>

#include "can/j1939/transfer.h"
#include "can/simulation/simulation.h"

void outbox_post(struct outbox *outbox, canid_t id, const uint8_t *data, size_t size)
{
    if (outbox->count < OUTBOX_FRAMES) {
        outbox->frames[(outbox->first + outbox->count++) % OUTBOX_FRAMES] =
            frame_of(id, data, size);
    }
}

static void broadcast_in_packets(struct j1939_header header, const uint8_t *data, size_t size,
                                 struct outbox *outbox)
{
    uint8_t count = (uint8_t)((size + TRANSFER_PACKET_BYTES - 1) / TRANSFER_PACKET_BYTES);
    uint8_t frame[CAN_MAX_DLEN] = {TRANSFER_BROADCAST, (uint8_t)size, (uint8_t)(size >> 8), count,
                                   0xFF};

    little_write(frame + CAN_MAX_DLEN - J1939_PGN_SIZE, J1939_PGN_SIZE, header.pgn);
    header.pgn = J1939_TRANSFER_CONTROL;
    header.destination = J1939_EVERYONE;
    outbox_post(outbox, j1939_id_of(header), frame, sizeof frame);

    header.pgn = J1939_TRANSFER_DATA;
    for (size_t i = 0; i < count; i++) {
        frame[0] = (uint8_t)(i + 1);
        memcpy(frame + 1, data + i * TRANSFER_PACKET_BYTES, TRANSFER_PACKET_BYTES);
        outbox_post(outbox, j1939_id_of(header), frame, sizeof frame);
    }
}

static void post_group(const struct message *message, const uint8_t *data, size_t size,
                       struct outbox *outbox)
{
    struct j1939_header header = {
        message_pgn(message), message->source < 0 ? 0 : (uint8_t)message->source,
        message->destination < 0 ? J1939_EVERYONE : (uint8_t)message->destination,
        J1939_USUAL_PRIORITY};

    if (size > CAN_MAX_DLEN) {
        broadcast_in_packets(header, data, size, outbox);
    } else {
        outbox_post(outbox, j1939_id_of(header), data, size);
    }
}

/* For one minute in five there are two faults: hot coolant and low oil pressure. */
static size_t add_faults(uint8_t *data, int64_t time_ns)
{
    static const uint8_t two_faults[] = {0x04, 0xFF, 110, 0, 16, 1, 100, 0, 18, 3};
    static const uint8_t none[] = {0x00, 0xFF, 0, 0, 0, 0, 0xFF, 0xFF};
    bool has_faults = time_ns / (60 * TAGWAY_SECOND) % 5 == 0;
    size_t size = has_faults ? sizeof two_faults : sizeof none;

    memcpy(data, has_faults ? two_faults : none, size);
    return size;
}

static void fill(const struct message *message, const struct selectors *page, int64_t time_ns,
                 uint8_t *data)
{
    selectors_choose(page, data, NULL);
    for (size_t i = 0; i < message->member_count; i++) {
        const struct member *member = &message->members[i];

        if (!selectors_hold(&settings_of_tag(member->tag)->selectors, data, message->size)) {
            continue;
        }
        signal_simulate(member->tag, &member->signal, time_ns, data);
        if (member->signal.width > 0 &&
            tag_code_is_reserved(member->tag, signal_read(&member->signal, data))) {
            signal_write(&member->signal, 0, data);
        }
        /* The tag may be the multiplexer itself. */
        selectors_choose(page, data, NULL);
    }
}

static bool lists_faults(const struct message *message)
{
    for (size_t i = 0; i < message->member_count; i++) {
        if (settings_of_tag(message->members[i].tag)->fault != FAULT_NONE) {
            return true;
        }
    }
    return false;
}

static void send_page(const struct message *message, const struct selectors *page, int64_t time_ns,
                      struct outbox *outbox)
{
    uint8_t data[J1939_LARGEST_MESSAGE];
    size_t size = message->size;

    memset(data, message_is_group(message) ? 0xFF : 0, sizeof data);
    if (lists_faults(message)) {
        size = add_faults(data, time_ns);
    } else {
        fill(message, page, time_ns, data);
    }

    if (message_is_group(message)) {
        post_group(message, data, size, outbox);
    } else {
        outbox_post(outbox, message->id, data, size);
    }
}

static const struct selectors *page_of(const struct message *message, size_t member)
{
    return &settings_of_tag(message->members[member].tag)->selectors;
}

static bool opens_page(const struct message *message, size_t member)
{
    for (size_t i = member; i-- > 0 && page_of(message, member)->count > 0;) {
        if (selectors_choose_alike(page_of(message, i), page_of(message, member))) {
            return false;
        }
    }
    return page_of(message, member)->count > 0;
}

void simulated_message_send(const struct message *message, int64_t time_ns, struct outbox *outbox)
{
    bool is_multiplexed = false;

    for (size_t i = 0; i < message->member_count; i++) {
        if (opens_page(message, i)) {
            is_multiplexed = true;
            send_page(message, page_of(message, i), time_ns, outbox);
        }
    }
    if (!is_multiplexed) {
        send_page(message, page_of(message, 0), time_ns, outbox);
    }
}
