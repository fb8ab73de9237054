/* Sends what the address claim calls for, and answers requests to the gateway. */
#include "can/j1939/own_address.h"

#include <stdio.h>

enum {
    /* "Off-board diagnostic service tool 1". */
    USUAL_ADDRESS = 249
};

static const uint32_t fnv_basis = 2166136261;
static const uint32_t fnv_prime = 16777619;

static uint32_t hash_text(uint32_t hash, const char *text)
{
    for (; *text != '\0'; text++) {
        hash = (hash ^ (uint8_t)*text) * fnv_prime;
    }
    return hash;
}

/* The same from one start to the next, and other than that of a second gateway. */
static uint32_t find_identity(const char *bus_name)
{
    FILE *file = fopen("/etc/machine-id", "re");
    char machine[64] = "";

    if (file != NULL) {
        machine[fread(machine, 1, sizeof machine - 1, file)] = '\0';
        fclose(file);
    }
    return hash_text(hash_text(fnv_basis, machine), bus_name);
}

uint64_t own_address_find_name(const struct can_bus *bus)
{
    const struct can_bus_settings *settings = bus->settings;

    if (settings->j1939_name != NULL) {
        return settings->name;
    }
    return claim_make_name(find_identity(bus->config->name),
                           settings->j1939_address == TAGWAY_UNSET);
}

void own_address_open(const struct can_bus *bus, struct claim *claim, const struct claim *old)
{
    int64_t address = bus->settings->j1939_address;

    *claim =
        (struct claim){claim->name, (uint8_t)(address == TAGWAY_UNSET ? USUAL_ADDRESS : address)};
    for (size_t i = 0; i < bus->catalog.count; i++) {
        const struct message *message = &bus->catalog.messages[i];

        if (message_is_group(message) && message->source >= 0) {
            claim->is_taken[message->source] = true;
        }
    }

    if (old != NULL && old->state == CLAIM_MADE && !claim->is_taken[old->address]) {
        claim->address = old->address;
        claim->state = CLAIM_MADE;
        claim->usable_ns = old->usable_ns;
    }
}

enum tagway_result own_address_claim(struct can_bus *bus, struct claim *claim,
                                     struct tagway_call *call)
{
    if (claim_begin(claim, tagway_now_ns())) {
        struct canfd_frame frame = claim_frame(claim);
        enum tagway_result result = can_bus_send(bus, &frame, &call->error);

        if (result != TAGWAY_DONE) {
            claim->state = CLAIM_NOT_MADE;
            return result;
        }
    }
    if (claim->state == CLAIM_LOST) {
        tagway_fail_because(&call->error, "no_address",
                            "another node has J1939 address %u; choose a free \"j1939_address\"",
                            claim->address);
        return TAGWAY_FAILED;
    }
    call->resume_ns = claim->usable_ns - tagway_now_ns();
    return call->resume_ns > 0 ? TAGWAY_PENDING : TAGWAY_DONE;
}

int own_address_of(const struct claim *claim)
{
    return claim->state == CLAIM_MADE && tagway_now_ns() >= claim->usable_ns ? claim->address : -1;
}

/* The gateway has no groups of its own to give. */
static void refuse_request(struct can_bus *bus, const struct j1939_header *request,
                           const uint8_t *pgn)
{
    struct j1939_header header = {J1939_ACKNOWLEDGEMENT, request->destination, J1939_EVERYONE,
                                  J1939_USUAL_PRIORITY};
    const uint8_t data[] = {
        J1939_NEGATIVE_ACKNOWLEDGEMENT, 0xFF, 0xFF, 0xFF, request->source, pgn[0], pgn[1], pgn[2]};
    struct canfd_frame frame = frame_of(j1939_id_of(header), data, sizeof data);

    can_bus_try_send(bus, &frame);
}

/* An address whose claim did not go out may not be used: it is claimed again when next needed. */
static void send_claim(struct can_bus *bus, struct claim *claim)
{
    struct canfd_frame frame = claim_frame(claim);

    if (!can_bus_try_send(bus, &frame) && claim->state == CLAIM_MADE) {
        claim->state = CLAIM_NOT_MADE;
    }
}

void own_address_hear(struct can_bus *bus, struct claim *claim, const struct canfd_frame *frame)
{
    struct j1939_header header = j1939_header_of(frame->can_id);
    uint8_t before = claim->address;

    if (claim_hear(claim, frame, tagway_now_ns())) {
        send_claim(bus, claim);
    } else if (header.pgn == J1939_REQUEST && frame->len >= J1939_PGN_SIZE &&
               header.destination == own_address_of(claim)) {
        refuse_request(bus, &header, frame->data);
    }
    if (claim->address != before) {
        tagway_log(bus->host, "another node has J1939 address %u; the gateway moves to %u", before,
                   claim->address);
    }
}

void own_address_tick(struct can_bus *bus, struct claim *claim, int64_t now_ns)
{
    if (claim_tick(claim, now_ns)) {
        send_claim(bus, claim);
    }
}
