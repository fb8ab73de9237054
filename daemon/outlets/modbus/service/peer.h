/* Who is asking, what they may do, and what they have done. Pure. */
#pragma once

#include <json-c/json.h>

#include "modbus/protocol/codes.h"
#include "outlets/modbus/map/served_map.h"

enum {
    PEER_NAME_SIZE = 128,
    PEER_ROLE_SIZE = 64
};

struct traffic {
    uint64_t requests;
    uint64_t exceptions;
    uint64_t writes;
    /* Requests that this client, or this forwarding unit, may not make. */
    uint64_t denied;
    /* Reads that began or ended within a value, which two reads could tear. */
    uint64_t split_reads;
    uint64_t unknown_units;
    /* By code; 0 stands for a device's own code that lies beyond. */
    uint64_t exceptions_by_code[NO_GATEWAY_ANSWER + 1];
    uint64_t foreign_frames;
};

/* Adds the counts that a client and the whole server both show in `tagway status`. */
void traffic_add_status(const struct traffic *traffic, json_object *object);

struct peer {
    struct network_address address;
    struct traffic traffic;
    /* The server's counters when this client last cleared them; nobody else's view changes. */
    struct traffic cleared_at;
    bool is_secure;
    /* From the certificate; empty if there is none. */
    char role[PEER_ROLE_SIZE];
    /* "192.0.2.7:50123", followed by the certificate's common name. */
    char name[PEER_NAME_SIZE];
};

/* A client with its requests. It stays at its address while a transaction is under way. */
struct requester {
    struct peer peer;
    /* NULL unless a reply is still to come. */
    struct transaction *transaction;
    /* Gets that reply's PDU, from the loop. */
    void (*replied)(struct requester *requester, const uint8_t *pdu, size_t size);
};

bool peer_may_read(const struct peer *peer, const struct access_rule *rule);
bool peer_may_write(const struct peer *peer, const struct access_rule *rule);

/* Whether any unit could let a client from this address do anything. */
bool peer_may_connect(const struct network_address *address, bool is_secure,
                      const struct served_map *map);
