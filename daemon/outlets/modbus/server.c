/* Joins the Modbus service to the transports that carry it. */
#include "outlets/modbus/server.h"

#include <stdlib.h>

#include "codec/json_value.h"
#include "outlets/modbus/map/server_keys.h"
#include "outlets/modbus/serial/ports.h"
#include "outlets/modbus/tcp/listeners.h"

static const int64_t summary_period_ns = 60 * TAGWAY_SECOND;
static const int64_t failed_start_join_ns = 100 * TAGWAY_MILLISECOND;

struct server {
    const struct server_config *config;
    struct service *service;
    struct listeners *listeners;
    struct clients *clients;
    struct ports *ports;
    struct traffic totals;
    /* Sums up the warnings that were held back, even if no more come. */
    struct loop_source summary;
};

/* Once the listeners are open, since a server on loopback serves simulated values as good. */
static int serve(struct server *server, const struct server_config *config,
                 struct tagway_error *error)
{
    bool is_local = listeners_are_local(server->listeners) && !config->has_ports;

    server->config = config;
    service_switch(server->service, config, config->serve_simulated || is_local);
    clients_configure(server->clients, config, server->service);
    return ports_configure(server->ports, config, server->service, error);
}

static void summarise_logs(void *context)
{
    struct server *server = context;

    listeners_summarise_log(server->listeners);
    clients_summarise_logs(server->clients);
    service_summarise_logs(server->service);
}

static void server_stop(void *self)
{
    struct server *server = self;

    listeners_free(server->listeners);
    clients_free(server->clients);
    ports_stop(server->ports);
    service_free(server->service);
    loop_source_close(&server->summary);
}

static bool server_join(void *self, int64_t deadline_ns)
{
    struct server *server = self;

    if (!ports_join(server->ports, deadline_ns)) {
        return false;
    }
    free(server);
    return true;
}

static bool server_is_ready(void *self)
{
    const struct server *server = self;

    return ports_are_ready(server->ports);
}

static void *server_start(const void *config, const struct gateway_view *gateway,
                          struct tagway_error *error)
{
    struct server *server = memory_new(1, sizeof *server);

    server->ports = ports_new(gateway->loop);
    server->clients = clients_new(gateway->loop, &server->totals, error);
    if (server->clients != NULL) {
        server->listeners = listeners_new(server->clients, gateway->loop, error);
    }
    if (server->listeners != NULL && listeners_configure(server->listeners, config, error) == 0 &&
        loop_timer_open(&server->summary, gateway->loop, summarise_logs, server, error) == 0) {
        server->service = service_new(gateway, &server->totals, error);
    }
    if (server->service == NULL || serve(server, config, error) < 0) {
        tagway_error_prefix(error, "server");
        server_stop(server);
        server_join(server, tagway_now_ns() + failed_start_join_ns);
        return NULL;
    }

    loop_timer_set(&server->summary, tagway_now_ns() + summary_period_ns, summary_period_ns);
    return server;
}

/* A server on loopback serves simulated values as good, which must not reach a real SCADA. */
static void shut_out_other_machines(struct server *server, FILE *report)
{
    size_t count =
        listeners_are_local(server->listeners) ? clients_close_remote(server->clients) : 0;

    if (count > 0) {
        fprintf(report, "server: connections from other machines closed: %zu\n", count);
    }
}

static enum outlet_switch server_switch(void *self, const void *config, FILE *report)
{
    struct server *server = self;
    enum outlet_switch result = OUTLET_SWITCHED;
    struct tagway_error error;

    server_report_changes(server->config, config, report);
    if (listeners_configure(server->listeners, config, &error) < 0) {
        fprintf(report, "server: %s\n", error.message);
        result = OUTLET_SWITCHED_IN_PART;
    }
    shut_out_other_machines(server, report);
    if (serve(server, config, &error) < 0) {
        fprintf(report, "server: %s\n", error.message);
        result = OUTLET_SWITCHED_IN_PART;
    }
    return result;
}

struct clients *server_clients(struct server *server)
{
    return server->clients;
}

struct tagway_host *server_find_port(const struct server *server, const char *path)
{
    return ports_find_host(server->ports, path);
}

const struct served_map *server_map(const struct server *server)
{
    return &server->config->map;
}

enum modbus_exception server_peek(struct server *server, const struct served_row *row,
                                  uint8_t *data)
{
    return service_peek(server->service, row, data);
}

static json_object *exceptions_by_cause(const struct traffic *traffic)
{
    static const char *const causes[NO_GATEWAY_ANSWER + 1] = {
        [ILLEGAL_FUNCTION] = "illegal_function",
        [ILLEGAL_ADDRESS] = "illegal_address",
        [ILLEGAL_VALUE] = "illegal_value",
        [DEVICE_FAILURE] = "device_failure",
        [DEVICE_BUSY] = "busy",
        [NO_GATEWAY_PATH] = "no_such_unit",
        [NO_GATEWAY_ANSWER] = "target_failed",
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

static json_object *server_status(void *self)
{
    const struct server *server = self;
    json_object *status = json_object_new_object();

    json_object_object_add(status, "listen", listeners_status(server->listeners, PROTOCOL_TCP));
    json_object_object_add(status, "tls_listen", listeners_status(server->listeners, PROTOCOL_TLS));
    json_object_object_add(status, "rtu_listen", listeners_status(server->listeners, PROTOCOL_RTU));
    json_add_count(status, "connections", clients_count(server->clients));
    json_add_count(status, "max_clients", server->config->max_clients);
    traffic_add_status(&server->totals, status);
    json_object_object_add(status, "exceptions_by_cause", exceptions_by_cause(&server->totals));
    clients_add_counts(server->clients, status);
    json_object_object_add(status, "heartbeats", service_heartbeats_status(server->service));
    json_object_object_add(status, "serial", ports_status(server->ports));
    json_object_object_add(status, "clients", clients_status(server->clients));
    return status;
}

static const struct metric server_metrics[] = {
    {"server_connections", METRIC_GAUGE, "connections", "Connected Modbus clients."},
    {"server_max_connections", METRIC_GAUGE, "max_clients", "The limit on Modbus clients."},
    {"server_connections_accepted_total", METRIC_COUNTER, "accepted", "Connections accepted."},
    {"server_connections_dropped_total", METRIC_COUNTER_SET, NULL,
     "Connections that the server refused or closed.", .label = "cause",
     .words = METRIC_WORDS("rejected", "evicted", "timed_out", "not_modbus", "failed_handshakes")},
    {"server_requests_total", METRIC_COUNTER, "requests", "Modbus requests."},
    {"server_exceptions_total", METRIC_COUNTERS, "exceptions_by_cause",
     "Requests that were answered with an exception.", .label = "cause"},
    {"server_writes_total", METRIC_COUNTER, "writes", "Write requests."},
    {"server_denied_total", METRIC_COUNTER, "denied", "Requests that the client may not make."},
    {"server_split_reads_total", METRIC_COUNTER, "split_reads",
     "Reads that began or ended within a value."},
};

static const struct metric heartbeat_metrics[] = {
    {"heartbeat_state", METRIC_STATE, "state", "1 for the state that the heartbeat is in.",
     .label = "state", .words = METRIC_WORDS("waiting", "alive", "lost")},
    {"heartbeat_losses_total", METRIC_COUNTER, "losses", "Times that the heartbeat stopped."},
};

static const struct metric port_metrics[] = {
    {"serial_state", METRIC_STATE, "state", "1 for the state that the served port is in.",
     .label = "state", .words = METRIC_WORDS("up", "down")},
    {"serial_requests_total", METRIC_COUNTER, "requests", "Requests on the served port."},
    {"serial_exceptions_total", METRIC_COUNTER, "exceptions", "Those that got an exception."},
    {"serial_events_total", METRIC_COUNTER_SET, NULL, "What else has happened on the served port.",
     .label = "event",
     .words = METRIC_WORDS("broadcasts", "other_frames", "noise_bytes", "echoes", "unanswered",
                           "port_lost")},
};

static const struct metric_group metric_groups[] = {
    {{"server"}, {{NULL}}, METRICS(server_metrics)},
    {{"server", "heartbeats"}, {{"heartbeat", "name"}}, METRICS(heartbeat_metrics)},
    {{"server", "serial"}, {{"port", "port"}}, METRICS(port_metrics)},
    {{NULL}},
};

static const struct outlet_operations operations = {
    .start = server_start,
    .is_ready = server_is_ready,
    .switch_to = server_switch,
    .status = server_status,
    .stop = server_stop,
    .join = server_join,
};

const struct outlet server_outlet = {
    .name = "server",
    .help = "The Modbus server; off when absent.",
    .outline = server_outline,
    .self_reported_key = "units",
    .metrics = metric_groups,
    .read = server_config_read,
    .explain = server_config_explain,
    .explain_details = server_config_explain_units,
    .operations = &operations,
};
