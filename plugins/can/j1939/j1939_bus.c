/* Routes J1939 frames and transfers to devices, and addresses the frames that go to them. */
#include "can/j1939/j1939_bus.h"

#include <stdlib.h>
#include <string.h>

#include "can/j1939/own_address.h"
#include "can/j1939/transfer.h"

enum {
    /* As a message's `last_source`. */
    SEVERAL_SOURCES = 256,

    ACKNOWLEDGED_ADDRESS_AT = 4,
    ACKNOWLEDGED_PGN_AT = 5,
};

struct j1939_bus {
    uint64_t name;
    /* Whether any tag is asked for or written. */
    bool sends;
    struct claim claim;
    struct transfers transfers;
};

static bool needs_an_address(const struct message *message)
{
    bool is_asked_for = false;

    for (size_t i = 0; i < message->member_count; i++) {
        is_asked_for = is_asked_for || settings_of_tag(message->members[i].tag)->request;
    }
    return message_is_group(message) && (is_asked_for || message->drafts != NULL);
}

bool j1939_bus_create(struct can_bus *bus)
{
    bus->j1939 = calloc(1, sizeof *bus->j1939);
    if (bus->j1939 == NULL) {
        return false;
    }

    bus->j1939->name = own_address_find_name(bus);
    for (size_t i = 0; i < bus->catalog.count && !bus->is_mute; i++) {
        bus->j1939->sends = bus->j1939->sends || needs_an_address(&bus->catalog.messages[i]);
    }
    return true;
}

void j1939_bus_open(struct can_bus *bus)
{
    struct j1939_bus *self = bus->j1939;

    memset(&self->transfers, 0, sizeof self->transfers);
    own_address_open(bus, &self->claim, self->name);
}

void j1939_bus_add_filters(struct can_bus *bus)
{
    for (size_t i = 0; i < bus->catalog.count; i++) {
        const struct message *message = &bus->catalog.messages[i];

        if (!message_is_group(message)) {
            continue;
        }
        if (message->drafts != NULL) {
            kernel_filters_add_echo(bus, j1939_filter(message_pgn(message), -1));
        } else {
            kernel_filters_add(bus, j1939_filter(message_pgn(message), message->source));
        }
        /* Any group may outgrow one frame, as DM1 does with a second fault. */
        kernel_filters_add(bus, j1939_filter(J1939_TRANSFER_CONTROL, message->source));
        kernel_filters_add(bus, j1939_filter(J1939_TRANSFER_DATA, message->source));
    }

    if (bus->j1939->sends) {
        kernel_filters_add(bus, j1939_filter(J1939_ACKNOWLEDGEMENT, -1));
        kernel_filters_add_echo(bus, j1939_filter(J1939_REQUEST, -1));
        kernel_filters_add_echo(bus, j1939_filter(J1939_ADDRESS_CLAIMED, -1));
    }
}

static bool comes_from(const struct message *message, const struct j1939_header *header)
{
    return (message->source < 0 || message->source == header->source) &&
           (message->destination < 0 || message->destination == header->destination);
}

static void notice_source(struct can_bus *bus, struct message *message, uint8_t source)
{
    if (message->last_source < 0) {
        message->last_source = source;
    } else if (message->last_source != source && message->last_source != SEVERAL_SOURCES) {
        tagway_log(bus->host,
                   "PGN %u comes from both address %d and %d, and %s shows whichever was last; "
                   "give the device an \"address\"",
                   message_pgn(message), message->last_source, source, message->device->name);
        message->last_source = SEVERAL_SOURCES;
    }
}

static void deliver(struct can_bus *bus, const struct j1939_header *header, const uint8_t *data,
                    size_t size)
{
    for (struct message *message = catalog_find(&bus->catalog, catalog_group_key(header->pgn));
         message != NULL; message = message->next) {
        if (comes_from(message, header)) {
            notice_source(bus, message, header->source);
            fault_tags_put(bus->host, message, data, size);
            decode_message(bus, message, data, size);
        }
    }
}

/* The first message from `message` on that was asked for and that `source` would send. */
static const struct message *find_awaited(const struct can_bus *bus, const struct message *message,
                                          uint8_t source)
{
    while (message != NULL && (bus->exchanges[message->device->index].awaited != message ||
                               (message->source >= 0 && message->source != source))) {
        message = message->next;
    }
    return message;
}

static void follow_transfer(struct can_bus *bus, const struct transfer_news *news)
{
    const struct transfer *transfer = news->transfer;

    if (news->has_reply &&
        own_address_of(&bus->j1939->claim) == j1939_header_of(news->reply.can_id).source) {
        can_bus_try_send(bus, &news->reply);
    }
    if (news->is_broken) {
        tagway_count(bus->host, NULL, "broken_transfers", 1);
    }
    if (transfer == NULL) {
        return;
    }

    const struct j1939_header *header = &transfer->header;
    const struct message *message = catalog_find(&bus->catalog, catalog_group_key(header->pgn));
    for (; (message = find_awaited(bus, message, header->source)) != NULL;
         message = message->next) {
        exchange_prolong(bus, message->device);
    }
    if (news->is_complete) {
        tagway_trace(bus->host, "< PGN %u from %u, %u bytes in all", header->pgn, header->source,
                     transfer->size);
        deliver(bus, header, transfer->data, transfer->size);
    }
}

static void hear_acknowledgement(struct can_bus *bus, const struct j1939_header *header,
                                 const uint8_t *data)
{
    uint32_t pgn = (uint32_t)little_read(data + ACKNOWLEDGED_PGN_AT, J1939_PGN_SIZE);
    const struct message *message = catalog_find(&bus->catalog, catalog_group_key(pgn));
    /* Older nodes send it to everyone, and leave out whose request it answers. */
    uint8_t asker =
        header->destination != J1939_EVERYONE ? header->destination : data[ACKNOWLEDGED_ADDRESS_AT];

    if (data[0] < J1939_NEGATIVE_ACKNOWLEDGEMENT || data[0] > J1939_CANNOT_RESPOND ||
        (asker != J1939_EVERYONE && asker != own_address_of(&bus->j1939->claim))) {
        return;
    }
    for (; (message = find_awaited(bus, message, header->source)) != NULL;
         message = message->next) {
        if (message->source >= 0) {
            exchange_end(bus, message->device,
                         data[0] == J1939_CANNOT_RESPOND ? TAGWAY_BUSY : TAGWAY_REFUSED);
        }
    }
}

/* After lost frames, the next packet may be another message's and yet have the right number. */
static void expire_transfers(struct can_bus *bus, int64_t now_ns)
{
    struct transfer_news news;

    do {
        news =
            transfers_expire(&bus->j1939->transfers, bus->has_lost_frames ? TAGWAY_NEVER : now_ns);
        follow_transfer(bus, &news);
    } while (news.is_broken);
}

static void hear_transfer(struct can_bus *bus, const struct canfd_frame *frame)
{
    int64_t now_ns = tagway_now_ns();

    expire_transfers(bus, now_ns);

    struct transfer_news news =
        transfers_hear(&bus->j1939->transfers, frame, own_address_of(&bus->j1939->claim), now_ns);
    follow_transfer(bus, &news);
}

void j1939_bus_hear(struct can_bus *bus, const struct canfd_frame *frame)
{
    struct j1939_header header = j1939_header_of(frame->can_id);

    deliver(bus, &header, frame->data, frame->len);

    if (header.pgn == J1939_TRANSFER_CONTROL || header.pgn == J1939_TRANSFER_DATA) {
        hear_transfer(bus, frame);
    } else if (header.pgn == J1939_ACKNOWLEDGEMENT && frame->len == CAN_MAX_DLEN) {
        hear_acknowledgement(bus, &header, frame->data);
    } else if (header.pgn == J1939_ADDRESS_CLAIMED || header.pgn == J1939_REQUEST) {
        own_address_hear(bus, &bus->j1939->claim, frame);
    }
}

void j1939_bus_tick(struct can_bus *bus, int64_t now_ns)
{
    expire_transfers(bus, now_ns);
    own_address_tick(bus, &bus->j1939->claim, now_ns);
}

int64_t j1939_bus_due(const struct can_bus *bus)
{
    return earlier(transfers_due(&bus->j1939->transfers), claim_due(&bus->j1939->claim));
}

enum tagway_result j1939_bus_claim(struct can_bus *bus, struct tagway_call *call)
{
    return own_address_claim(bus, &bus->j1939->claim, call);
}

struct canfd_frame j1939_bus_request(const struct can_bus *bus, const struct message *message)
{
    struct j1939_header header = {J1939_REQUEST, bus->j1939->claim.address,
                                  message->source < 0 ? J1939_EVERYONE : (uint8_t)message->source,
                                  J1939_USUAL_PRIORITY};
    uint8_t data[J1939_PGN_SIZE];

    little_write(data, sizeof data, message_pgn(message));
    return frame_of(j1939_id_of(header), data, sizeof data);
}

canid_t j1939_bus_id_for(const struct can_bus *bus, const struct message *message)
{
    int64_t address = settings_of_device(message->device)->address;
    struct j1939_header header = {message_pgn(message), 0, J1939_EVERYONE, J1939_USUAL_PRIORITY};

    if (message->id != 0) {
        header = j1939_header_of(message->id);
    }
    if (message->destination < 0 && address != TAGWAY_UNSET) {
        header.destination = (uint8_t)address;
    } else if (header.destination == J1939_NO_ADDRESS) {
        header.destination = J1939_EVERYONE;
    }
    header.source = bus->j1939->claim.address;
    return j1939_id_of(header);
}
