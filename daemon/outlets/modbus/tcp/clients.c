/* Keeps the list of connections. */
#include "outlets/modbus/tcp/clients.h"

#include <assert.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "codec/json_value.h"
#include "outlets/modbus/tcp/connection.h"
#include "outlets/modbus/tcp/descriptors.h"

enum {
    /* More connections than one honest host needs. */
    CROWD = 8,
    SWEEPS_A_TIMEOUT = 4
};

struct clients {
    struct connection_owner owner;
    const struct server_config *config;
    /* Oldest first. */
    struct connection **connections;
    size_t count;
    size_t capacity;
    struct loop_source sweep;

    struct traffic *totals;
    uint64_t accepted;
    uint64_t rejected;
    uint64_t evicted;
    uint64_t timed_out;
    uint64_t failed_handshakes;
    struct log_limit rejection_log;
    struct log_limit eviction_log;
    struct log_limit closing_log;
};

static void close_connection(struct clients *clients, struct connection *connection)
{
    size_t index = 0;

    while (index < clients->count && clients->connections[index] != connection) {
        index++;
    }
    assert(index < clients->count);

    clients->count--;
    memmove(&clients->connections[index], &clients->connections[index + 1],
            (clients->count - index) * sizeof(struct connection *));
    connection_close(connection);
}

static void connection_ended(struct connection_owner *owner, struct connection *connection,
                             const struct tagway_error *tls_error)
{
    struct clients *clients = CONTAINER_OF(owner, struct clients, owner);

    if (tls_error != NULL) {
        clients->failed_handshakes++;
        log_limited(&clients->rejection_log, "server: no TLS with %s: %s",
                    connection_peer(connection)->name, tls_error->message);
    }
    close_connection(clients, connection);
}

static void count_foreign_frame(struct connection_owner *owner, const struct peer *peer)
{
    struct clients *clients = CONTAINER_OF(owner, struct clients, owner);

    clients->totals->foreign_frames++;
    log_limited(&clients->closing_log, "server: closed %s: what it sent is not Modbus TCP",
                peer->name);
}

static void close_overdue(void *context)
{
    struct clients *clients = context;
    const struct server_config *config = clients->config;
    int64_t now_ns = tagway_now_ns();

    for (size_t i = clients->count; i-- > 0;) {
        struct connection *connection = clients->connections[i];
        const char *stall = connection_find_stall(connection, now_ns, config->frame_timeout_ns);

        if (stall != NULL) {
            log_limited(&clients->closing_log, "server: closed %s: %s",
                        connection_peer(connection)->name, stall);
        }
        if (stall != NULL ||
            now_ns - connection_idle_since(connection) >= config->idle_timeout_ns) {
            clients->timed_out++;
            close_connection(clients, connection);
        }
    }
    if (clients->count == 0) {
        loop_timer_set(&clients->sweep, TAGWAY_NEVER, 0);
    }
}

struct clients *clients_new(struct loop *loop, struct traffic *totals, struct tagway_error *error)
{
    struct clients *clients = memory_new(1, sizeof *clients);

    clients->owner = (struct connection_owner){loop, .ended = connection_ended,
                                               .sent_foreign_frame = count_foreign_frame};
    clients->totals = totals;
    if (loop_timer_open(&clients->sweep, loop, close_overdue, clients, error) < 0) {
        free(clients);
        return NULL;
    }
    return clients;
}

void clients_free(struct clients *clients)
{
    if (clients == NULL) {
        return;
    }
    for (size_t i = 0; i < clients->count; i++) {
        connection_close(clients->connections[i]);
    }
    if (clients->owner.tls != NULL) {
        clients->owner.tls_module->stop(clients->owner.tls);
    }
    loop_source_close(&clients->sweep);
    free(clients->connections);
    free(clients);
}

int clients_load_certificates(struct clients *clients, const struct server_config *config,
                              struct tagway_error *error)
{
    struct connection_owner *owner = &clients->owner;

    if (owner->tls != NULL) {
        return owner->tls_module->renew(owner->tls, &config->tls, error);
    }
    owner->tls_module = config->tls_module;
    owner->tls = owner->tls_module->start(&config->tls, owner->loop, error);
    return owner->tls != NULL ? 0 : -1;
}

void clients_configure(struct clients *clients, const struct server_config *config,
                       struct service *service)
{
    clients->config = config;
    clients->owner.service = service;
    descriptors_prepare(config->max_clients, clients->sweep.watch.descriptor);

    for (size_t i = clients->count; i-- > 0;) {
        if (!connection_configure(clients->connections[i], config)) {
            close_connection(clients, clients->connections[i]);
        }
    }
}

static const struct network_address *address_of(const struct clients *clients, size_t index)
{
    return &connection_peer(clients->connections[index])->address;
}

struct group {
    struct connection *idlest;
    size_t count;
};

/* The connections from one address; or all, for NULL. */
static struct group find_group(const struct clients *clients, const struct network_address *address)
{
    struct group group = {0};

    for (size_t i = 0; i < clients->count; i++) {
        struct connection *each = clients->connections[i];

        if (address != NULL && !network_address_equal(address, address_of(clients, i))) {
            continue;
        }
        group.count++;
        if (group.idlest == NULL ||
            connection_idle_since(each) < connection_idle_since(group.idlest)) {
            group.idlest = each;
        }
    }
    return group;
}

/* The only address that can have more than half of the connections, by Boyer and Moore's vote. */
static const struct network_address *find_leader(const struct clients *clients)
{
    const struct network_address *leader = NULL;
    size_t lead = 0;

    for (size_t i = 0; i < clients->count; i++) {
        if (lead == 0) {
            leader = address_of(clients, i);
        }
        lead = network_address_equal(leader, address_of(clients, i)) ? lead + 1 : lead - 1;
    }
    return leader;
}

/* A host that crowds the server loses a connection first; then the newcomer's own; then anyone. */
static void evict_one(struct clients *clients, const struct network_address *newcomer)
{
    struct group group = find_group(clients, find_leader(clients));

    if (group.count <= CROWD || group.count <= clients->count / 2) {
        group = find_group(clients, newcomer);
    }
    if (group.count == 0) {
        group = find_group(clients, NULL);
    }
    assert(group.idlest != NULL);

    clients->evicted++;
    log_limited(&clients->eviction_log, "server: closed %s to make room among %zu clients",
                connection_peer(group.idlest)->name, clients->count);
    close_connection(clients, group.idlest);
}

/* The descriptor that the client will have, or -1. */
static int make_room(struct clients *clients, int descriptor, const struct network_address *address)
{
    size_t max_clients = clients->config->max_clients;

    while (clients->count >= max_clients) {
        evict_one(clients, address);
    }

    int high = descriptors_copy_high(descriptor, max_clients);
    if (high < 0 && clients->count > 0) {
        evict_one(clients, address);
        high = descriptors_copy_high(descriptor, max_clients);
    }
    return high;
}

static void add_connection(struct clients *clients, struct connection *connection)
{
    const struct server_config *config = clients->config;
    int64_t shortest_ns = clock_min(config->idle_timeout_ns, config->frame_timeout_ns);
    int64_t period_ns = clock_min(shortest_ns / SWEEPS_A_TIMEOUT, TAGWAY_SECOND);

    if (clients->count == 0) {
        loop_timer_set(&clients->sweep, tagway_now_ns() + period_ns, period_ns);
    }
    clients->connections = memory_grow(clients->connections, clients->count, &clients->capacity,
                                       sizeof(struct connection *));
    clients->connections[clients->count++] = connection;
}

void clients_admit(struct clients *clients, int descriptor, const struct endpoint *from,
                   enum protocol protocol, const struct endpoint *listener)
{
    bool is_secure = protocol == PROTOCOL_TLS;
    const struct slave_config *slave = slaves_find_listening(clients->config, listener);

    /* A reload that failed in part may have left a listener whose entry has gone. */
    if (protocol == PROTOCOL_RTU && slave == NULL) {
        close(descriptor);
        return;
    }

    struct network_address address = network_address_of(&from->address);
    bool is_allowed = peer_may_connect(&address, is_secure, &clients->config->map);
    int high = is_allowed ? make_room(clients, descriptor, &address) : -1;
    char name[ENDPOINT_TEXT_SIZE];

    close(descriptor);
    if (high < 0) {
        clients->rejected++;
        endpoint_format(from, name);
        log_limited(&clients->rejection_log, "server: turned %s away: %s", name,
                    is_allowed ? "too many open files" : "it is not in allow_read");
        return;
    }

    struct connection *connection = connection_open(&clients->owner, high, from, is_secure,
                                                    protocol == PROTOCOL_RTU ? slave : NULL);
    clients->accepted++;
    if (connection != NULL) {
        add_connection(clients, connection);
    }
}

size_t clients_close_remote(struct clients *clients)
{
    size_t count_before = clients->count;

    for (size_t i = clients->count; i-- > 0;) {
        if (!network_list_holds(&network_this_machine, address_of(clients, i))) {
            close_connection(clients, clients->connections[i]);
        }
    }
    return count_before - clients->count;
}

void clients_summarise_logs(struct clients *clients)
{
    log_summarise(&clients->rejection_log);
    log_summarise(&clients->eviction_log);
    log_summarise(&clients->closing_log);
}

size_t clients_count(const struct clients *clients)
{
    return clients->count;
}

void clients_add_counts(const struct clients *clients, json_object *status)
{
    json_add_count(status, "accepted", clients->accepted);
    json_add_count(status, "rejected", clients->rejected);
    json_add_count(status, "evicted", clients->evicted);
    json_add_count(status, "timed_out", clients->timed_out);
    json_add_count(status, "not_modbus", clients->totals->foreign_frames);
    json_add_count(status, "failed_handshakes", clients->failed_handshakes);
}

json_object *clients_status(const struct clients *clients)
{
    json_object *rows = json_object_new_array();

    for (size_t i = clients->count; i-- > 0;) {
        json_object_array_add(rows, connection_status(clients->connections[i]));
    }
    return rows;
}
