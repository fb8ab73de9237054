/* The messages of the owserver protocol: six big-endian words and a payload. No I/O. */
#pragma once

#include "onewire/rom.h"

enum {
    OWNET_HEADER_SIZE = 24,
    /* The most that an owserver sends or takes. */
    OWNET_MAX_PAYLOAD = 65536,
    OWNET_MAX_PATH = 64,
    OWNET_MAX_VALUE = 16,
    OWNET_MAX_REQUEST = OWNET_HEADER_SIZE + OWNET_MAX_PATH + OWNET_MAX_VALUE
};

enum ownet_function {
    OWNET_READ = 2,
    OWNET_WRITE = 3,
    OWNET_LIST = 7
};

struct ownet_reply {
    /* The server is still at work, and another header follows. */
    bool is_keepalive;
    /* The server will take another request on this connection. */
    bool persists;
    /* 0, or the server's errno. */
    int failure;
    size_t payload_size;
    /* How much of the payload is the answer. */
    size_t data_size;
};

/*
 * Asks past the server's cache, for °C and for ids as "28.FFF279A21603". `value` is NULL except in
 * a write. Returns the request's size.
 */
size_t ownet_request(enum ownet_function function, const char *path, const char *value,
                     uint8_t request[OWNET_MAX_REQUEST]);

/* Returns 0, or -1 if this is not an owserver's header. */
int ownet_parse_header(const uint8_t header[OWNET_HEADER_SIZE], struct ownet_reply *reply,
                       struct tagway_error *error);

/* Calls `visit` for each device in a listing such as "/28.FFF279A21603,/bus.0". */
void ownet_parse_listing(const char *listing, void (*visit)(void *context, onewire_rom rom),
                         void *context);
