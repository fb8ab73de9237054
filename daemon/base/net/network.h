/* IP addresses of clients, and lists of the networks that they may come from. */
#pragma once

#include <sys/socket.h>

#include <tagway/keys.h>

enum {
    NETWORK_ADDRESS_BYTES = 16,
    NETWORK_TEXT_SIZE = 64
};

/* An IPv4 address is held as ::ffff:a.b.c.d. */
struct network_address {
    uint8_t bytes[NETWORK_ADDRESS_BYTES];
};

struct network {
    struct network_address address;
    /* Counted over all 128 bits. */
    unsigned prefix;
};

struct network_list {
    const struct network *networks;
    size_t count;
};

/* Every address; and 127.0.0.0/8 with ::1. */
extern const struct network_list network_everyone;
extern const struct network_list network_this_machine;

/* `socket_address` is of AF_INET or AF_INET6; any other gives the address "::". */
struct network_address network_address_of(const struct sockaddr_storage *socket_address);

bool network_address_equal(const struct network_address *first,
                           const struct network_address *second);

/* "192.0.2.0/24", "2001:db8::/32", or one address. Names are not looked up. Returns 0 or -1. */
int network_parse(const char *text, struct network *network, struct tagway_error *error);
void network_format(const struct network *network, char text[NETWORK_TEXT_SIZE]);

/* An IPv6 network holds no IPv4 client, not even ::/0. */
bool network_list_holds(const struct network_list *list, const struct network_address *address);
