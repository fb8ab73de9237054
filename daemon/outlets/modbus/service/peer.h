/* Who is asking, what they may do, and what they have done. Pure. */
#pragma once

#include <json-c/json.h>

#include "gate/scope.h"
#include "modbus/protocol/frame.h"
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
    /* A serial port's master has no address, so the lists of networks do not apply. */
    bool is_on_port;
    /* NULL for Modbus TCP, which has no `writable`. */
    const struct gate_scope *writable;
    /* From the certificate; empty if there is none. */
    char role[PEER_ROLE_SIZE];
    /* "192.0.2.7:50123", followed by the certificate's common name. */
    char name[PEER_NAME_SIZE];
};

/* For split_write.c. */
struct first_half {
    struct gate *gate; /* NULL if none is kept */
    uint64_t generation;
    int64_t keep_until_ns;
    struct frame frame;
};

/* A client with its requests. It stays at its address while a transaction is under way. */
struct requester {
    struct peer peer;
    /* Shortens the server's timeouts for a device, unless it is 0. */
    int64_t longest_wait_ns;
    struct first_half first_half;
    /* NULL unless a reply is still to come. */
    struct transaction *transaction;
    /* Gets that reply's PDU, from the loop. */
    void (*replied)(struct requester *requester, const uint8_t *pdu, size_t size);
};

/* One of the server's timeouts, as it applies to this client. */
int64_t requester_timeout(const struct requester *requester, int64_t timeout_ns);

bool peer_may_read(const struct peer *peer, const struct access_rule *rule);
bool peer_may_write(const struct peer *peer, const struct access_rule *rule);

/* Whether any unit could let a client from this address do anything. */
bool peer_may_connect(const struct network_address *address, bool is_secure,
                      const struct served_map *map);
