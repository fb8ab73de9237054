/* Routes J1939 frames and transfers to devices, and addresses the frames that go to them. */
#include "can/j1939/j1939_bus.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "can/frames/decode.h"
#include "can/j1939/fault_tags.h"
#include "can/j1939/own_address.h"
#include "can/j1939/transfer.h"
#include "can/send/exchange.h"

enum {
    ACKNOWLEDGED_ADDRESS_AT = 4,
    ACKNOWLEDGED_PGN_AT = 5,
};

/* A group that has had one source for this long is that node's alone. */
static const int64_t mixed_for_ns = 10 * TAGWAY_SECOND;

/*
 * The first NAME that claims an address is taken for the device there. Of two that want it, the
 * winner claims last.
 */
struct address_holder {
    uint64_t first_name;
    uint64_t last_name;
    bool is_known;
    bool is_logged;
};

struct j1939_bus {
    /* Whether any tag is asked for or written. */
    bool sends;
    struct claim claim;
    struct transfers transfers;
    struct address_holder holders[J1939_EVERYONE + 1];
};

static bool needs_an_address(const struct message *message)
{
    bool is_asked_for = false;

    for (size_t i = 0; i < message->member_count; i++) {
        is_asked_for = is_asked_for || settings_of_tag(message->members[i].tag)->request;
    }
    return message_is_group(message) && (is_asked_for || message->tx_frames != NULL);
}

bool j1939_bus_create(struct can_bus *bus)
{
    bus->j1939 = calloc(1, sizeof *bus->j1939);
    if (bus->j1939 == NULL) {
        return false;
    }

    bus->j1939->claim.name = own_address_find_name(bus);
    for (size_t i = 0; i < bus->catalog.count && !bus->cannot_send; i++) {
        bus->j1939->sends = bus->j1939->sends || needs_an_address(&bus->catalog.messages[i]);
    }
    return true;
}

void j1939_bus_open(struct can_bus *bus, const struct j1939_bus *old)
{
    struct j1939_bus *self = bus->j1939;

    memset(&self->transfers, 0, sizeof self->transfers);
    if (old != NULL) {
        self->transfers = old->transfers;
        memcpy(self->holders, old->holders, sizeof self->holders);
    }
    /* A gateway that has nothing to send does not hear requests, so it keeps no address. */
    own_address_open(bus, &self->claim, old != NULL && self->sends ? &old->claim : NULL);
}

void j1939_bus_add_filters(const struct can_bus *bus, struct filter_list *list)
{
    const struct filter_list *user = &bus->settings->user_filters;

    for (size_t i = 0; i < bus->catalog.count; i++) {
        const struct message *message = &bus->catalog.messages[i];

        if (!message_is_group(message)) {
            continue;
        }
        if (message->tx_frames != NULL) {
            filter_add(list, j1939_filter(message_pgn(message), -1));
        } else {
            filter_add_narrowed(list, j1939_filter(message_pgn(message), message->source), user);
        }
        /* Any group may outgrow one frame, as DM1 does with a second fault. */
        filter_add_narrowed(list, j1939_filter(J1939_TRANSFER_CONTROL, message->source), user);
        filter_add_narrowed(list, j1939_filter(J1939_TRANSFER_DATA, message->source), user);
    }

    if (bus->j1939->sends) {
        filter_add_narrowed(list, j1939_filter(J1939_ACKNOWLEDGEMENT, -1), user);
        filter_add(list, j1939_filter(J1939_REQUEST, -1));
    }
    filter_add(list, j1939_filter(J1939_ADDRESS_CLAIMED, -1));
}

static bool comes_from(const struct message *message, const struct j1939_header *header)
{
    return (message->source < 0 || message->source == header->source) &&
           (message->destination < 0 || message->destination == header->destination);
}

static void hear_claim(struct address_holder *holder, const struct canfd_frame *frame)
{
    if (frame->len != sizeof holder->last_name) {
        return;
    }

    uint64_t name = little_read(frame->data, frame->len);
    if (!holder->is_known || name == holder->first_name) {
        *holder = (struct address_holder){.first_name = name, .is_known = true};
    }
    holder->last_name = name;
}

/* Whether another node has taken a device's address, which is negative if it has none. */
static bool is_displaced(struct can_bus *bus, const struct tagway_device *device, int64_t address)
{
    if (address < 0) {
        return false;
    }

    struct address_holder *holder = &bus->j1939->holders[address];
    if (holder->last_name == holder->first_name) {
        return false;
    }
    if (!holder->is_logged) {
        holder->is_logged = true;
        tagway_log(bus->host,
                   "J1939 address %d of %s has passed from NAME 0x%016" PRIX64 " to 0x%016" PRIX64
                   "; if that is the right node, restart the gateway",
                   (int)address, device->name, holder->first_name, holder->last_name);
    }
    return true;
}

/* Several sources may share a multiplexed group, each with an instance number of its own. */
static bool is_multiplexed(const struct message *message)
{
    for (size_t i = 0; i < message->member_count; i++) {
        if (settings_of_tag(message->members[i].tag)->selectors.count > 0) {
            return true;
        }
    }
    return false;
}

static bool has_mixed_sources(struct can_bus *bus, struct message *message, uint8_t source)
{
    if (message->last_source >= 0 && message->last_source != source) {
        if (message->mixed_until_ns == 0) {
            tagway_log(bus->host,
                       "PGN %u comes from both address %d and %d; give %s an \"address\"",
                       message_pgn(message), message->last_source, source, message->device->name);
        }
        message->mixed_until_ns = tagway_now_ns() + mixed_for_ns;
    }
    message->last_source = source;
    return message->mixed_until_ns != 0 && tagway_now_ns() < message->mixed_until_ns &&
           !is_multiplexed(message);
}

static void withdraw(struct can_bus *bus, const struct message *message,
                     enum tagway_quality quality)
{
    for (size_t i = 0; i < message->member_count; i++) {
        tagway_put_bad(bus->host, message->members[i].tag, quality);
    }
    tagway_commit(bus->host);
}

static void deliver(struct can_bus *bus, const struct j1939_header *header, const uint8_t *data,
                    size_t size)
{
    for (struct message *message = catalog_find(&bus->catalog, catalog_group_key(header->pgn));
         message != NULL; message = message->next) {
        if (!comes_from(message, header) || (message->is_fast_packet && size <= CAN_MAX_DLEN)) {
            continue;
        }
        if (is_displaced(bus, message->device, message->source)) {
            withdraw(bus, message, TAGWAY_QUALITY_OFFLINE);
        } else if (has_mixed_sources(bus, message, header->source)) {
            withdraw(bus, message, TAGWAY_QUALITY_INVALID);
            if (message->is_awaited) {
                exchange_end(bus, message->device, TAGWAY_DONE);
            }
        } else {
            fault_tags_put(bus->host, message, data, size);
            decode_message(bus, message, data, size);
        }
    }
}

static bool is_awaited_from(const struct message *message, uint8_t source)
{
    return message->is_awaited && (message->source < 0 || message->source == source);
}

static void follow_transfer(struct can_bus *bus, const struct transfer_event *event)
{
    const struct transfer *transfer = event->transfer;

    if (event->has_reply &&
        own_address_of(&bus->j1939->claim) == j1939_header_of(event->reply.can_id).source) {
        can_bus_try_send(bus, &event->reply);
    }
    if (event->is_broken) {
        tagway_count(bus->host, NULL, "broken_transfers", 1);
    }
    if (transfer == NULL) {
        return;
    }

    const struct j1939_header *header = &transfer->header;
    const struct message *message = catalog_find(&bus->catalog, catalog_group_key(header->pgn));
    for (; message != NULL; message = message->next) {
        if (is_awaited_from(message, header->source)) {
            exchange_prolong(bus, message->device);
        }
    }
    if (event->is_complete) {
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
    for (; message != NULL; message = message->next) {
        if (is_awaited_from(message, header->source) && message->source >= 0) {
            exchange_end(bus, message->device,
                         data[0] == J1939_CANNOT_RESPOND ? TAGWAY_BUSY : TAGWAY_REFUSED);
        }
    }
}

/* After lost frames, the next packet may be another message's and yet have the right number. */
static void expire_transfers(struct can_bus *bus, int64_t now_ns, bool after_loss)
{
    struct transfer_event event;

    do {
        event = transfers_expire(&bus->j1939->transfers, after_loss ? TAGWAY_NEVER : now_ns);
        follow_transfer(bus, &event);
    } while (event.is_broken);
}

static void hear_transfer(struct can_bus *bus, const struct canfd_frame *frame, bool after_loss)
{
    int64_t now_ns = tagway_now_ns();

    expire_transfers(bus, now_ns, after_loss);

    struct transfer_event event =
        transfers_hear(&bus->j1939->transfers, frame, own_address_of(&bus->j1939->claim), now_ns);
    follow_transfer(bus, &event);
}

void j1939_bus_hear(struct can_bus *bus, const struct canfd_frame *frame, bool after_loss)
{
    struct j1939_header header = j1939_header_of(frame->can_id);

    if (header.pgn == J1939_ADDRESS_CLAIMED) {
        hear_claim(&bus->j1939->holders[header.source], frame);
    }
    deliver(bus, &header, frame->data, frame->len);

    if (header.pgn == J1939_TRANSFER_CONTROL || header.pgn == J1939_TRANSFER_DATA) {
        hear_transfer(bus, frame, after_loss);
    } else if (header.pgn == J1939_ACKNOWLEDGEMENT && frame->len == CAN_MAX_DLEN) {
        hear_acknowledgement(bus, &header, frame->data);
    } else if (header.pgn == J1939_ADDRESS_CLAIMED || header.pgn == J1939_REQUEST) {
        own_address_hear(bus, &bus->j1939->claim, frame);
    }
}

void j1939_bus_tick(struct can_bus *bus, int64_t now_ns, bool after_loss)
{
    expire_transfers(bus, now_ns, after_loss);
    own_address_tick(bus, &bus->j1939->claim, now_ns);
}

int64_t j1939_bus_due(const struct can_bus *bus)
{
    return earlier(transfers_due(&bus->j1939->transfers), claim_due(&bus->j1939->claim));
}

enum tagway_result j1939_bus_claim(struct can_bus *bus, const struct tagway_device *device,
                                   struct tagway_call *call)
{
    int64_t address = settings_of_device(device)->address;

    if (is_displaced(bus, device, address)) {
        tagway_fail_because(&call->error, "no_address", "another node has taken its address, %d",
                            (int)address);
        return TAGWAY_FAILED;
    }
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
    assert(bus->j1939->claim.state == CLAIM_MADE);
    header.source = bus->j1939->claim.address;
    return j1939_id_of(header);
}
