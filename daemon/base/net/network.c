/* Parses and matches networks. */
#include "base/net/network.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/text/text.h"

enum {
    ALL_BITS = 128,
    IPV4_AT = 12,
    IPV4_PREFIX = 8 * IPV4_AT
};

static const struct network everyone[] = {
    {{{[10] = 0xFF, 0xFF}}, IPV4_PREFIX},
    {{{0}}, 0},
};
static const struct network this_machine[] = {
    {{{[10] = 0xFF, 0xFF, 127}}, IPV4_PREFIX + 8},
    {{{[15] = 1}}, ALL_BITS},
};
static const struct network_address *const any_ipv4 = &everyone[0].address;

const struct network_list network_everyone = {everyone, TAGWAY_COUNT(everyone)};
const struct network_list network_this_machine = {this_machine, TAGWAY_COUNT(this_machine)};

static bool is_ipv4(const struct network_address *address)
{
    return memcmp(address->bytes, any_ipv4->bytes, IPV4_AT) == 0;
}

struct network_address network_address_of(const struct sockaddr_storage *socket_address)
{
    const struct sockaddr_in *ipv4 = (const struct sockaddr_in *)socket_address;
    const struct sockaddr_in6 *ipv6 = (const struct sockaddr_in6 *)socket_address;
    struct network_address address = {0};

    if (socket_address->ss_family == AF_INET) {
        address = *any_ipv4;
        memcpy(address.bytes + IPV4_AT, &ipv4->sin_addr, sizeof ipv4->sin_addr);
    } else if (socket_address->ss_family == AF_INET6) {
        memcpy(address.bytes, &ipv6->sin6_addr, sizeof address.bytes);
    }
    return address;
}

bool network_address_equal(const struct network_address *first,
                           const struct network_address *second)
{
    return memcmp(first->bytes, second->bytes, sizeof first->bytes) == 0;
}

static struct network_address masked(struct network_address address, unsigned prefix)
{
    for (unsigned i = prefix / 8; i < NETWORK_ADDRESS_BYTES; i++) {
        address.bytes[i] &= (uint8_t)(i == prefix / 8 ? 0xFF00U >> prefix % 8 : 0);
    }
    return address;
}

/* Returns how many bits the text's own family has, or 0 if it is no address. */
static unsigned parse_address(const char *text, size_t length, struct network_address *address)
{
    char copy[INET6_ADDRSTRLEN];

    if (length >= sizeof copy) {
        return 0;
    }
    text_copy(copy, length + 1, text);

    *address = *any_ipv4;
    if (inet_pton(AF_INET, copy, address->bytes + IPV4_AT) == 1) {
        return ALL_BITS - IPV4_PREFIX;
    }
    return inet_pton(AF_INET6, copy, address->bytes) == 1 ? ALL_BITS : 0;
}

static bool parse_prefix(const char *digits, unsigned family_bits, unsigned *prefix)
{
    size_t length = strspn(digits, "0123456789");
    unsigned long bits = strtoul(digits, NULL, 10);

    *prefix = ALL_BITS - family_bits + (unsigned)bits;
    return length > 0 && digits[length] == '\0' && bits <= family_bits;
}

int network_parse(const char *text, struct network *network, struct tagway_error *error)
{
    size_t length = strcspn(text, "/");
    unsigned family_bits = parse_address(text, length, &network->address);
    char meant[NETWORK_TEXT_SIZE];

    if (family_bits == 0) {
        return tagway_fail(
            error, "expected an IP address, or a network such as 192.0.2.0/24, not \"%s\"", text);
    }
    network->prefix = ALL_BITS;
    if (text[length] == '/' && !parse_prefix(text + length + 1, family_bits, &network->prefix)) {
        return tagway_fail(error, "expected a prefix length from 0 to %u after the / in \"%s\"",
                           family_bits, text);
    }

    /* 192.0.2.10/24 is how one host's address is often written, but it would let in 256. */
    struct network whole = {masked(network->address, network->prefix), network->prefix};
    if (!network_address_equal(&whole.address, &network->address)) {
        network_format(&whole, meant);
        return tagway_fail(error, "\"%s\" is ambiguous: write %.*s for one host or %s for all",
                           text, (int)length, text, meant);
    }
    return 0;
}

void network_format(const struct network *network, char text[NETWORK_TEXT_SIZE])
{
    bool ipv4 = is_ipv4(&network->address);
    char address[INET6_ADDRSTRLEN];

    inet_ntop(ipv4 ? AF_INET : AF_INET6, network->address.bytes + (ipv4 ? IPV4_AT : 0), address,
              sizeof address);
    if (network->prefix == ALL_BITS) {
        text_copy(text, NETWORK_TEXT_SIZE, address);
    } else {
        snprintf(text, NETWORK_TEXT_SIZE, "%s/%u", address,
                 network->prefix - (ipv4 ? IPV4_PREFIX : 0));
    }
}

bool network_list_holds(const struct network_list *list, const struct network_address *address)
{
    for (size_t i = 0; i < list->count; i++) {
        const struct network *network = &list->networks[i];
        struct network_address start = masked(*address, network->prefix);

        if (is_ipv4(address) == is_ipv4(&network->address) &&
            network_address_equal(&start, &network->address)) {
            return true;
        }
    }
    return false;
}
