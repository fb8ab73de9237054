/* Opens and closes listening sockets, and accepts clients on them. */
#include "outlets/modbus/tcp/listeners.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/log.h"

enum {
    /* A flood of connections gets no more than this before the clients have their turn. */
    ACCEPTS_A_TURN = 8
};

static const int64_t shortage_pause_ns = 100 * TAGWAY_MILLISECOND;

struct listener {
    struct listeners *owner;
    struct loop_watch watch;
    struct endpoint endpoint;
    enum protocol protocol;
    struct listener *next;
};

struct listeners {
    struct loop *loop;
    struct clients *clients;
    struct listener *first;
    /* Lets them accept again, after the descriptors ran out. */
    struct loop_source resume;
    struct log_limit shortage_log;
};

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

static void watch_all(struct listeners *listeners, uint32_t events)
{
    for (struct listener *listener = listeners->first; listener != NULL;
         listener = listener->next) {
        loop_change(listeners->loop, &listener->watch, events);
    }
}

static void resume(void *context)
{
    watch_all(context, EPOLLIN);
}

/* The connection stays in the kernel's queue, and would wake the loop without end. */
static void pause_for_shortage(struct listeners *listeners)
{
    log_limited(&listeners->shortage_log, "server: cannot accept clients for now: %s",
                strerror(errno));
    watch_all(listeners, 0);
    loop_timer_set(&listeners->resume, tagway_now_ns() + shortage_pause_ns, 0);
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
            set_options(descriptor);
            clients_admit(listener->owner->clients, descriptor, &from, listener->protocol,
                          &listener->endpoint);
            continue;
        }
        if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) {
            pause_for_shortage(listener->owner);
        }
        return;
    }
}

static void listener_close(struct listener *listener)
{
    struct listener **link = &listener->owner->first;

    while (*link != listener) {
        link = &(*link)->next;
    }
    *link = listener->next;

    loop_remove(listener->owner->loop, &listener->watch);
    close(listener->watch.descriptor);
    free(listener);
}

/* Does nothing if one is on that address already. */
static int listener_open(struct listeners *listeners, const struct endpoint *endpoint,
                         enum protocol protocol, struct tagway_error *error)
{
    struct listener **link = &listeners->first;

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
        (struct listener){listeners, {descriptor, accept_clients, listener}, *endpoint, protocol};
    *link = listener;
    if (loop_add(listeners->loop, &listener->watch, EPOLLIN) < 0) {
        tagway_fail_errno(error, "cannot watch a listening socket");
        listener_close(listener);
        return -1;
    }
    return 0;
}

static int listen_on(struct listeners *listeners, const struct endpoint_list *list,
                     enum protocol protocol, struct tagway_error *error)
{
    for (size_t i = 0; i < list->count; i++) {
        if (listener_open(listeners, &list->endpoints[i], protocol, error) < 0) {
            return -1;
        }
    }
    return 0;
}

static int open_missing(struct listeners *listeners, const struct server_config *config,
                        struct tagway_error *error)
{
    if (listen_on(listeners, &config->listen, PROTOCOL_TCP, error) < 0 ||
        listen_on(listeners, &config->rtu_listen, PROTOCOL_RTU, error) < 0 ||
        (config->secure_listen.count > 0 &&
         clients_load_certificates(listeners->clients, config, error) < 0)) {
        return -1;
    }
    return listen_on(listeners, &config->secure_listen, PROTOCOL_TLS, error);
}

static bool is_listed(const struct endpoint_list *list, const struct endpoint *endpoint,
                      bool (*matches)(const struct endpoint *, const struct endpoint *))
{
    for (size_t i = 0; i < list->count; i++) {
        if (matches(&list->endpoints[i], endpoint)) {
            return true;
        }
    }
    return false;
}

static bool is_wanted(const struct listener *listener, const struct server_config *config)
{
    const struct endpoint_list *const lists[] = {[PROTOCOL_TCP] = &config->listen,
                                                 [PROTOCOL_TLS] = &config->secure_listen,
                                                 [PROTOCOL_RTU] = &config->rtu_listen};

    return is_listed(lists[listener->protocol], &listener->endpoint, endpoint_equal);
}

/* Closes the unwanted listeners that would keep a new address from being bound, and copies them. */
static struct listener *make_way(struct listeners *listeners, const struct server_config *config,
                                 struct arena *arena)
{
    struct listener *list = NULL;
    struct listener *next;

    for (struct listener *each = listeners->first; each != NULL; each = next) {
        bool is_in_the_way = is_listed(&config->listen, &each->endpoint, endpoint_overlaps) ||
                             is_listed(&config->rtu_listen, &each->endpoint, endpoint_overlaps) ||
                             is_listed(&config->secure_listen, &each->endpoint, endpoint_overlaps);

        next = each->next;
        if (is_in_the_way && !is_wanted(each, config)) {
            struct listener *copy = arena_copy(arena, each, sizeof *each);

            copy->next = list;
            list = copy;
            listener_close(each);
        }
    }
    return list;
}

/* One fails only where a new listener has taken its place. */
static void reopen(struct listeners *listeners, const struct listener *list)
{
    struct tagway_error unused;

    for (; list != NULL; list = list->next) {
        listener_open(listeners, &list->endpoint, list->protocol, &unused);
    }
}

static void close_unwanted(struct listeners *listeners, const struct server_config *config)
{
    struct listener *next;

    for (struct listener *each = listeners->first; each != NULL; each = next) {
        next = each->next;
        if (!is_wanted(each, config)) {
            listener_close(each);
        }
    }
}

int listeners_configure(struct listeners *listeners, const struct server_config *config,
                        struct tagway_error *error)
{
    struct arena arena = {0};
    const struct listener *displaced = make_way(listeners, config, &arena);

    int result = open_missing(listeners, config, error);
    if (result == 0) {
        close_unwanted(listeners, config);
    } else {
        reopen(listeners, displaced);
    }
    arena_free(&arena);
    return result;
}

struct listeners *listeners_new(struct clients *clients, struct loop *loop,
                                struct tagway_error *error)
{
    struct listeners *listeners = memory_new(1, sizeof *listeners);

    *listeners = (struct listeners){loop, clients};
    if (loop_timer_open(&listeners->resume, loop, resume, listeners, error) < 0) {
        free(listeners);
        return NULL;
    }
    return listeners;
}

void listeners_free(struct listeners *listeners)
{
    if (listeners == NULL) {
        return;
    }
    close_unwanted(listeners, &(struct server_config){0});
    loop_source_close(&listeners->resume);
    free(listeners);
}

bool listeners_are_local(const struct listeners *listeners)
{
    for (const struct listener *each = listeners->first; each != NULL; each = each->next) {
        if (!endpoint_is_loopback(&each->endpoint)) {
            return false;
        }
    }
    return true;
}

void listeners_summarise_log(struct listeners *listeners)
{
    log_summarise(&listeners->shortage_log);
}

json_object *listeners_status(const struct listeners *listeners, enum protocol protocol)
{
    json_object *names = json_object_new_array();
    char name[ENDPOINT_TEXT_SIZE];

    for (const struct listener *each = listeners->first; each != NULL; each = each->next) {
        if (each->protocol == protocol) {
            endpoint_format(&each->endpoint, name);
            json_object_array_add(names, json_object_new_string(name));
        }
    }
    return names;
}
