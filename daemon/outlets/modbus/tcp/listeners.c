/* Accepts clients, and makes room for them. */
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <unistd.h>

#include "outlets/modbus/server_private.h"

enum {
    /* A flood of connections gets no more than this before the clients have their turn. */
    ACCEPTS_A_TURN = 8
};

static const int64_t shortage_pause_ns = 100 * TAGWAY_MILLISECOND;

/* A peer that has vanished is found out within a minute. */
static const struct {
    int level;
    int name;
    int value;
} socket_options[] = {
    {IPPROTO_TCP, TCP_NODELAY, 1},      {SOL_SOCKET, SO_KEEPALIVE, 1},
    {IPPROTO_TCP, TCP_KEEPIDLE, 30},    {IPPROTO_TCP, TCP_KEEPINTVL, 10},
    {IPPROTO_TCP, TCP_KEEPCNT, 3},      {IPPROTO_TCP, TCP_USER_TIMEOUT, 60 * 1000},
    {SOL_SOCKET, SO_SNDBUF, 32 * 1024}, {SOL_SOCKET, SO_RCVBUF, 16 * 1024},
};

/*
 * The listener needs them, since a buffer's size counts from the handshake on. So does each client,
 * which inherits nothing if it was queued at systemd's socket before the daemon started.
 */
static void set_options(int descriptor)
{
    for (size_t i = 0; i < TAGWAY_COUNT(socket_options); i++) {
        setsockopt(descriptor, socket_options[i].level, socket_options[i].name,
                   &socket_options[i].value, sizeof(int));
    }
}

static void watch_all(struct server *server, uint32_t events)
{
    for (struct listener *listener = server->listeners; listener != NULL;
         listener = listener->next) {
        loop_change(server->loop, &listener->watch, events);
    }
}

void listeners_resume(void *context)
{
    watch_all(context, EPOLLIN);
}

/* The connection stays in the kernel's queue, and would wake the loop without end. */
static void pause_for_shortage(struct server *server)
{
    log_limited(&server->shortage_log, "server: cannot accept clients for now: %s",
                strerror(errno));
    watch_all(server, 0);
    loop_timer_set(&server->resume, tagway_now_ns() + shortage_pause_ns, 0);
}

/* The descriptor that the client will have, or -1. */
static int make_room(struct server *server, int descriptor, const struct network_address *address)
{
    size_t max_clients = server->config->max_clients;

    while (server->connection_count >= max_clients) {
        connection_list_evict(server, address);
    }

    int high = descriptors_copy_high(descriptor, max_clients);
    if (high < 0 && connection_list_evict(server, address)) {
        high = descriptors_copy_high(descriptor, max_clients);
    }
    return high;
}

static void admit(struct listener *listener, int descriptor, const struct endpoint *from)
{
    struct server *server = listener->server;
    struct network_address address = network_address_of(&from->address);
    bool is_allowed = peer_may_connect(&address, listener->is_secure, &server->config->map);
    int high = is_allowed ? make_room(server, descriptor, &address) : -1;
    char name[ENDPOINT_TEXT_SIZE];

    close(descriptor);
    if (high >= 0) {
        server->counts.accepted++;
        set_options(high);
        connection_open(server, high, from, listener->is_secure);
        return;
    }

    server->counts.rejected++;
    endpoint_format(from, name);
    log_limited(&server->rejection_log, "server: turned %s away: %s", name,
                is_allowed ? "too many open files" : "it is not in allow_read");
}

static void accept_clients(void *context, uint32_t events)
{
    struct listener *listener = context;

    for (int i = 0; i < ACCEPTS_A_TURN; i++) {
        struct endpoint from = {0};
        socklen_t size = sizeof from.address;
        int descriptor = accept4(listener->watch.descriptor, (struct sockaddr *)&from.address,
                                 &size, SOCK_NONBLOCK | SOCK_CLOEXEC);

        if (descriptor >= 0) {
            admit(listener, descriptor, &from);
            continue;
        }
        if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) {
            pause_for_shortage(listener->server);
        }
        return;
    }
}

int listener_open(struct server *server, const struct endpoint *endpoint, bool is_secure,
                  struct tagway_error *error)
{
    struct listener **link = &server->listeners;

    for (; *link != NULL; link = &(*link)->next) {
        if (endpoint_equal(&(*link)->endpoint, endpoint)) {
            return 0;
        }
    }

    int descriptor = endpoint_listen(endpoint, error);
    if (descriptor < 0) {
        return -1;
    }
    set_options(descriptor);

    struct listener *listener = memory_new(1, sizeof *listener);
    *listener =
        (struct listener){server, {descriptor, accept_clients, listener}, *endpoint, is_secure};
    *link = listener;
    if (loop_add(server->loop, &listener->watch, EPOLLIN) < 0) {
        tagway_fail_errno(error, "cannot watch a listening socket");
        listener_close(listener);
        return -1;
    }
    return 0;
}

void listener_close(struct listener *listener)
{
    struct listener **link = &listener->server->listeners;

    while (*link != listener) {
        link = &(*link)->next;
    }
    *link = listener->next;

    loop_remove(listener->server->loop, &listener->watch);
    close(listener->watch.descriptor);
    free(listener);
}
