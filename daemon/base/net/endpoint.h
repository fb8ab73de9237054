/* An address with a port: where a service listens, or where a client comes from. */
#pragma once

#include "base/net/network.h"

enum {
    ENDPOINT_TEXT_SIZE = 64
};

struct endpoint {
    struct sockaddr_storage address;
};

struct endpoint_list {
    const struct endpoint *endpoints;
    size_t count;
};

/* "0.0.0.0:502", "[::1]:502" or "localhost:502"; the port may be left out. Returns 0 or -1. */
int endpoint_parse(const char *text, uint16_t default_port, struct endpoint *endpoint,
                   struct tagway_error *error);
void endpoint_format(const struct endpoint *endpoint, char text[ENDPOINT_TEXT_SIZE]);

bool endpoint_is_loopback(const struct endpoint *endpoint);
bool endpoint_list_is_loopback(const struct endpoint_list *list);

bool endpoint_equal(const struct endpoint *first, const struct endpoint *second);

/* Whether listening on one keeps the other from being listened on. */
bool endpoint_overlaps(const struct endpoint *first, const struct endpoint *second);

/*
 * A listening, non-blocking TCP socket, or -1. An IPv6 socket takes no IPv4 clients. An address
 * that the machine does not have yet is logged, and works once it appears. If systemd has passed
 * a socket for just that address, it is that one.
 */
int endpoint_listen(const struct endpoint *endpoint, struct tagway_error *error);

/* Whether that socket is systemd's. It must then never be shut down, only closed. */
bool endpoint_is_passed(const struct endpoint *endpoint);
