/* The server's part of `tagway status`. */
#include "codec/json_value.h"
#include "outlets/modbus/server_private.h"

static void add_traffic(json_object *object, const struct traffic *traffic)
{
    json_add_count(object, "requests", traffic->requests);
    json_add_count(object, "exceptions", traffic->exceptions);
    json_add_count(object, "writes", traffic->writes);
    json_add_count(object, "denied", traffic->denied);
    json_add_count(object, "split_reads", traffic->split_reads);
}

static json_object *exceptions_by_cause(const struct traffic *traffic)
{
    static const char *const causes[TARGET_FAILED + 1] = {
        [ILLEGAL_FUNCTION] = "illegal_function",
        [ILLEGAL_ADDRESS] = "illegal_address",
        [ILLEGAL_VALUE] = "illegal_value",
        [DEVICE_FAILURE] = "device_failure",
        [DEVICE_BUSY] = "busy",
        [NO_SUCH_UNIT] = "no_such_unit",
        [TARGET_FAILED] = "target_failed",
    };
    json_object *counts = json_object_new_object();
    uint64_t other = traffic->exceptions;

    for (size_t code = 0; code < TAGWAY_COUNT(causes); code++) {
        if (causes[code] != NULL) {
            json_add_count(counts, causes[code], traffic->exceptions_by_code[code]);
            other -= traffic->exceptions_by_code[code];
        }
    }
    json_add_count(counts, "other", other);
    return counts;
}

static json_object *describe_client(const struct connection *connection, int64_t now_ns)
{
    const struct peer *peer = &connection->requester.peer;
    json_object *row = json_object_new_object();

    json_add_text(row, "client", peer->name);
    json_add_text(row, "transport", peer->is_secure ? "tls" : "tcp");
    json_add_text(row, "role", peer->role[0] != '\0' ? peer->role : NULL);
    json_object_object_add(row, "connected", json_from_time(connection->connected_ms));
    json_add_count(row, "idle_s", (uint64_t)((now_ns - connection->active_ns) / TAGWAY_SECOND));
    add_traffic(row, &peer->traffic);
    return row;
}

static json_object *list_clients(const struct server *server)
{
    json_object *rows = json_object_new_array();
    int64_t now_ns = tagway_now_ns();

    for (const struct connection *each = server->connections; each != NULL; each = each->next) {
        json_object_array_add(rows, describe_client(each, now_ns));
    }
    return rows;
}

static json_object *list_listeners(const struct server *server, bool is_secure)
{
    json_object *names = json_object_new_array();
    char name[ENDPOINT_TEXT_SIZE];

    for (const struct listener *each = server->listeners; each != NULL; each = each->next) {
        if (each->is_secure == is_secure) {
            endpoint_format(&each->endpoint, name);
            json_object_array_add(names, json_object_new_string(name));
        }
    }
    return names;
}

json_object *server_status(struct server *server)
{
    json_object *status = json_object_new_object();

    json_object_object_add(status, "listen", list_listeners(server, false));
    json_object_object_add(status, "tls_listen", list_listeners(server, true));
    json_add_count(status, "connections", server->connection_count);
    json_add_count(status, "max_clients", server->config->max_clients);
    add_traffic(status, &server->totals);
    json_object_object_add(status, "exceptions_by_cause", exceptions_by_cause(&server->totals));
    json_add_count(status, "accepted", server->counts.accepted);
    json_add_count(status, "rejected", server->counts.rejected);
    json_add_count(status, "evicted", server->counts.evicted);
    json_add_count(status, "timed_out", server->counts.timed_out);
    json_add_count(status, "not_modbus", server->totals.foreign_frames);
    json_add_count(status, "failed_handshakes", server->counts.failed_handshakes);
    json_object_object_add(status, "heartbeats", service_heartbeats_status(server->service));
    json_object_object_add(status, "clients", list_clients(server));
    return status;
}
