/* The list of connections: their deadlines, and who goes when it is full. */
#include "base/clock.h"
#include "outlets/modbus/server_private.h"

enum {
    /* More connections than one honest host needs. */
    CROWD = 8,
    SWEEPS_A_TIMEOUT = 4
};

void connection_list_add(struct server *server, struct connection *connection)
{
    const struct server_config *config = server->config;
    int64_t shortest_ns = clock_min(config->idle_timeout_ns, config->frame_timeout_ns);
    int64_t period_ns = clock_min(shortest_ns / SWEEPS_A_TIMEOUT, TAGWAY_SECOND);

    connection->next = server->connections;
    if (connection->next != NULL) {
        connection->next->previous = connection;
    } else {
        loop_timer_set(&server->sweep, tagway_now_ns() + period_ns, period_ns);
    }
    server->connections = connection;
    server->connection_count++;
}

void connection_list_remove(struct server *server, struct connection *connection)
{
    *(connection->previous != NULL ? &connection->previous->next : &server->connections) =
        connection->next;
    if (connection->next != NULL) {
        connection->next->previous = connection->previous;
    }
    server->connection_count--;
}

static const struct network_address *address_of(const struct connection *connection)
{
    return &connection->requester.peer.address;
}

/* One that waits for a device is not idle. */
static int64_t idle_since(const struct connection *connection)
{
    return connection->requester.transaction != NULL ? TAGWAY_NEVER : connection->active_ns;
}

struct group {
    struct connection *idlest;
    size_t count;
};

/* The connections from one address; or all, for NULL. */
static struct group find_group(const struct server *server, const struct network_address *address)
{
    struct group group = {0};

    for (struct connection *each = server->connections; each != NULL; each = each->next) {
        if (address != NULL && !network_address_equal(address, address_of(each))) {
            continue;
        }
        group.count++;
        if (group.idlest == NULL || idle_since(each) <= idle_since(group.idlest)) {
            group.idlest = each;
        }
    }
    return group;
}

/* The only address that can have more than half of the connections, by Boyer and Moore's vote. */
static const struct network_address *find_leader(const struct server *server)
{
    const struct network_address *leader = NULL;
    size_t lead = 0;

    for (const struct connection *each = server->connections; each != NULL; each = each->next) {
        leader = lead == 0 ? address_of(each) : leader;
        lead = network_address_equal(leader, address_of(each)) ? lead + 1 : lead - 1;
    }
    return leader;
}

/* A host that crowds the server loses one first; then the newcomer's own; then anyone's. */
static struct connection *choose_victim(const struct server *server,
                                        const struct network_address *newcomer)
{
    struct group group = find_group(server, find_leader(server));

    if (group.count <= CROWD || group.count <= server->connection_count / 2) {
        group = find_group(server, newcomer);
    }
    return group.idlest != NULL ? group.idlest : find_group(server, NULL).idlest;
}

bool connection_list_evict(struct server *server, const struct network_address *newcomer)
{
    struct connection *victim = choose_victim(server, newcomer);

    if (victim == NULL) {
        return false;
    }
    server->counts.evicted++;
    log_limited(&server->shortage_log, "server: closed %s to make room among %zu clients",
                victim->requester.peer.name, server->connection_count);
    connection_close(victim);
    return true;
}

size_t connection_list_close_remote(struct server *server)
{
    size_t count_before = server->connection_count;
    struct connection *next;

    for (struct connection *each = server->connections; each != NULL; each = next) {
        next = each->next;
        if (!network_list_holds(&network_this_machine, address_of(each))) {
            connection_close(each);
        }
    }
    return count_before - server->connection_count;
}

static const char *describe_stall(const struct connection *connection)
{
    if (connection->is_shaking_hands) {
        return "it did not finish its handshake";
    }
    return connection->backlog != NULL ? "it does not take its replies"
                                       : "it did not finish its request";
}

void connection_list_sweep(void *context)
{
    struct server *server = context;
    int64_t now_ns = tagway_now_ns();
    struct connection *next;

    for (struct connection *each = server->connections; each != NULL; each = next) {
        bool is_stalled = now_ns - each->stalled_since_ns >= server->config->frame_timeout_ns;

        next = each->next;
        if (is_stalled) {
            log_limited(&server->closing_log, "server: closed %s: %s", each->requester.peer.name,
                        describe_stall(each));
        }
        if (is_stalled || now_ns - idle_since(each) >= server->config->idle_timeout_ns) {
            server->counts.timed_out++;
            connection_close(each);
        }
    }
    if (server->connections == NULL) {
        loop_timer_set(&server->sweep, TAGWAY_NEVER, 0);
    }
}
