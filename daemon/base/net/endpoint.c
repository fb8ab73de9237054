/* Parses endpoints, and listens on them. */
#include "base/net/endpoint.h"

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <stdio.h>
#include <strings.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "base/log.h"
#include "base/text/text.h"

static socklen_t size_of(const struct endpoint *endpoint)
{
    return endpoint->address.ss_family == AF_INET ? sizeof(struct sockaddr_in)
                                                  : sizeof(struct sockaddr_in6);
}

static unsigned port_of(const struct endpoint *endpoint)
{
    struct sockaddr_in address; /* an IPv6 address has its port at the same place */

    memcpy(&address, &endpoint->address, sizeof address);
    return ntohs(address.sin_port);
}

static bool set_address(struct endpoint *endpoint, const struct tagway_host_name *host)
{
    const char *name = strcasecmp(host->name, "localhost") == 0 ? "127.0.0.1" : host->name;
    const struct addrinfo hints = {.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV};
    struct addrinfo *found;
    struct network strict;
    struct tagway_error unused;
    char service[sizeof "65535"];

    /* getaddrinfo alone would take "502" and "010.0.0.1" for addresses. */
    if (strchr(name, ':') == NULL && network_parse(name, &strict, &unused) < 0) {
        return false;
    }
    snprintf(service, sizeof service, "%u", host->port);
    if (getaddrinfo(name, service, &hints, &found) != 0) {
        return false;
    }

    *endpoint = (struct endpoint){0};
    memcpy(&endpoint->address, found->ai_addr, found->ai_addrlen);
    freeaddrinfo(found);
    return true;
}

int endpoint_parse(const char *text, uint16_t default_port, struct endpoint *endpoint,
                   struct tagway_error *error)
{
    struct tagway_host_name host;

    if (tagway_parse_host(text, default_port, &host, error) < 0 || !set_address(endpoint, &host)) {
        return tagway_fail(error,
                           "expected an IP address and a port from 1 to 65535, such as "
                           "127.0.0.1:%u, 0.0.0.0:%u or \"[::]:%u\", not \"%s\"",
                           default_port, default_port, default_port, text);
    }
    return 0;
}

void endpoint_format(const struct endpoint *endpoint, char text[ENDPOINT_TEXT_SIZE])
{
    const struct network host = {network_address_of(&endpoint->address), 8 * NETWORK_ADDRESS_BYTES};
    char address[NETWORK_TEXT_SIZE];

    network_format(&host, address);
    snprintf(text, ENDPOINT_TEXT_SIZE, strchr(address, ':') != NULL ? "[%s]:%u" : "%s:%u", address,
             port_of(endpoint));
}

bool endpoint_is_loopback(const struct endpoint *endpoint)
{
    struct network_address address = network_address_of(&endpoint->address);

    return network_list_holds(&network_this_machine, &address);
}

bool endpoint_list_is_loopback(const struct endpoint_list *list)
{
    for (size_t i = 0; i < list->count; i++) {
        if (!endpoint_is_loopback(&list->endpoints[i])) {
            return false;
        }
    }
    return true;
}

bool endpoint_equal(const struct endpoint *first, const struct endpoint *second)
{
    struct network_address one = network_address_of(&first->address);
    struct network_address other = network_address_of(&second->address);

    return endpoint_overlaps(first, second) && network_address_equal(&one, &other);
}

static bool is_wildcard(const struct network_address *address)
{
    return network_address_equal(address, &network_everyone.networks[0].address) ||
           network_address_equal(address, &network_everyone.networks[1].address);
}

bool endpoint_overlaps(const struct endpoint *first, const struct endpoint *second)
{
    struct network_address one = network_address_of(&first->address);
    struct network_address other = network_address_of(&second->address);

    return first->address.ss_family == second->address.ss_family &&
           port_of(first) == port_of(second) &&
           (is_wildcard(&one) || is_wildcard(&other) || network_address_equal(&one, &other));
}

static int switch_on(int descriptor, int level, int option)
{
    return setsockopt(descriptor, level, option, &(int){1}, sizeof(int));
}

static int bind_to(int descriptor, const struct endpoint *endpoint, const char *name)
{
    const struct sockaddr *address = (const struct sockaddr *)&endpoint->address;

    switch_on(descriptor, SOL_SOCKET, SO_REUSEADDR);
    if (address->sa_family == AF_INET6) {
        switch_on(descriptor, IPPROTO_IPV6, IPV6_V6ONLY);
    }
    if (bind(descriptor, address, size_of(endpoint)) == 0) {
        return 0;
    }
    if (errno != EADDRNOTAVAIL || switch_on(descriptor, IPPROTO_IP, IP_FREEBIND) < 0) {
        return -1;
    }

    log_warning("%s is not an address of this machine; clients can connect once it is", name);
    return bind(descriptor, address, size_of(endpoint));
}

static const char *hint_for(int code)
{
    if (code == EADDRINUSE) {
        return " (is another server running, or a socket unit with a wider address?)";
    }
    return code == EACCES ? " (a port below 1024 needs root or CAP_NET_BIND_SERVICE)" : "";
}

/* The socket that systemd holds for this address, or -1. */
static int find_passed(const struct endpoint *endpoint)
{
    int end = SD_LISTEN_FDS_START + sd_listen_fds(0);

    for (int passed = SD_LISTEN_FDS_START; passed < end; passed++) {
        struct endpoint bound = {0};
        socklen_t size = sizeof bound.address;

        if (sd_is_socket_inet(passed, AF_UNSPEC, SOCK_STREAM, 1, 0) > 0 &&
            getsockname(passed, (struct sockaddr *)&bound.address, &size) == 0 &&
            endpoint_equal(&bound, endpoint)) {
            return passed;
        }
    }
    return -1;
}

static int open_listener(const struct endpoint *endpoint, struct tagway_error *error)
{
    int descriptor =
        socket(endpoint->address.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    char name[ENDPOINT_TEXT_SIZE];

    endpoint_format(endpoint, name);
    if (descriptor >= 0 && bind_to(descriptor, endpoint, name) == 0 &&
        listen(descriptor, SOMAXCONN) == 0) {
        return descriptor;
    }

    tagway_fail_errno(error, "cannot listen on %s", name);
    text_append(error->message, sizeof error->message, hint_for(errno));
    if (descriptor >= 0) {
        close(descriptor);
    }
    return -1;
}

int endpoint_listen(const struct endpoint *endpoint, struct tagway_error *error)
{
    int passed = find_passed(endpoint);

    if (passed < 0) {
        return open_listener(endpoint, error);
    }

    int copy = fcntl(passed, F_SETFL, O_NONBLOCK) == 0 ? fcntl(passed, F_DUPFD_CLOEXEC, 0) : -1;
    return copy >= 0 ? copy : tagway_fail_errno(error, "cannot use the socket from systemd");
}

bool endpoint_is_passed(const struct endpoint *endpoint)
{
    return find_passed(endpoint) >= 0;
}
