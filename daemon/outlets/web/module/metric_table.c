/* The metrics. docs/api.md lists them, and a test holds the two together. */
#include "outlets/web/module/metric_table.h"

#include "plant/plant.h"

#define WORDS(...)        \
    (const char *const[]) \
    {                     \
        __VA_ARGS__, NULL \
    }
#define METRICS(array) array, TAGWAY_COUNT(array)

static const struct metric gateway[] = {
    {"build_info", METRIC_INFO, NULL, "The version of Tagway.", .words = WORDS("version")},
    {"uptime_seconds", METRIC_GAUGE, "uptime_s", "Time since the gateway started."},
    {"tags", METRIC_GAUGE, "tags", "Tags in the configuration."},
};

static const struct metric bus[] = {
    {"bus_info", METRIC_INFO, NULL, "The bus's driver, and whether it is simulated.",
     .words = WORDS("driver", "simulated")},
    {"bus_state", METRIC_STATE, "state", "1 for the state that the bus is in.", .label = "state",
     .words = bus_state_names},
    {"bus_load_ratio", METRIC_GAUGE, "load_percent", "The share of time that the line is busy.",
     100},
    {"bus_demand_ratio", METRIC_GAUGE, "demand_percent",
     "The share of the line that the configured periods need.", 100},
    {"bus_requests_total", METRIC_COUNTER, "requests", "Requests on the bus."},
    {"bus_errors_total", METRIC_COUNTERS, "errors_by_cause", "Failed requests on the bus.",
     .label = "cause"},
    {"bus_events_total", METRIC_COUNTERS, "counters", "What the driver counts for the bus.",
     .label = "event"},
    {"bus_level", METRIC_GAUGES, "gauges", "The driver's figures that may fall as well as rise.",
     .label = "gauge"},
};

static const struct metric device[] = {
    {"device_state", METRIC_STATE, "state", "1 for the state that the device is in.",
     .label = "state", .words = WORDS("waiting", "online", "offline", "disabled")},
    {"device_latency_seconds", METRIC_GAUGE, "latency_ms", "The smoothed time to answer.", 1000},
    {"device_requests_total", METRIC_COUNTER, "requests", "Requests to the device."},
    {"device_errors_total", METRIC_COUNTERS, "errors_by_cause", "Failed requests to the device.",
     .label = "cause"},
    {"device_events_total", METRIC_COUNTERS, "counters", "What the driver counts for the device.",
     .label = "event"},
};

static const struct metric server[] = {
    {"server_connections", METRIC_GAUGE, "connections", "Connected Modbus clients."},
    {"server_max_connections", METRIC_GAUGE, "max_clients", "The limit on Modbus clients."},
    {"server_connections_accepted_total", METRIC_COUNTER, "accepted", "Connections accepted."},
    {"server_connections_dropped_total", METRIC_COUNTER_SET, NULL,
     "Connections that the server refused or closed.", .label = "cause",
     .words = WORDS("rejected", "evicted", "timed_out", "not_modbus", "failed_handshakes")},
    {"server_requests_total", METRIC_COUNTER, "requests", "Modbus requests."},
    {"server_exceptions_total", METRIC_COUNTERS, "exceptions_by_cause",
     "Requests that were answered with an exception.", .label = "cause"},
    {"server_writes_total", METRIC_COUNTER, "writes", "Write requests."},
    {"server_denied_total", METRIC_COUNTER, "denied", "Requests that the client may not make."},
    {"server_split_reads_total", METRIC_COUNTER, "split_reads",
     "Reads that began or ended within a value."},
};

static const struct metric heartbeat[] = {
    {"heartbeat_state", METRIC_STATE, "state", "1 for the state that the heartbeat is in.",
     .label = "state", .words = WORDS("waiting", "alive", "lost")},
    {"heartbeat_losses_total", METRIC_COUNTER, "losses", "Times that the heartbeat stopped."},
};

static const struct metric history[] = {
    {"history_state", METRIC_STATE, "state", "1 for the state that the history is in.",
     .label = "state", .words = WORDS("ok", "dropping", "stuck", "failing")},
    {"history_size_bytes", METRIC_GAUGE, "size_bytes", "The size of the database."},
    {"history_queued_samples", METRIC_GAUGE, "queued", "Samples that wait for the disk."},
    {"history_samples_total", METRIC_COUNTER, "samples", "Samples stored."},
    {"history_dropped_samples_total", METRIC_COUNTER, "dropped", "Samples lost to a full queue."},
    {"history_dropped_writes_total", METRIC_COUNTER, "dropped_writes",
     "Records of writes lost to a full queue."},
    {"history_errors_total", METRIC_COUNTERS, "errors_by_cause",
     "Failed attempts to write to the database.", .label = "cause"},
    {"history_clock_steps_total", METRIC_COUNTER, "clock_steps", "Jumps of the wall clock."},
};

static const struct metric mqtt[] = {
    {"mqtt_state", METRIC_STATE, "state", "1 for the state that the link to the broker is in.",
     .label = "state", .words = WORDS("connected", "disconnected")},
    {"mqtt_connections_total", METRIC_COUNTER, "connections", "Connections made to the broker."},
    {"mqtt_published_samples_total", METRIC_COUNTER, "published", "Samples published."},
    {"mqtt_backlog_samples", METRIC_GAUGE, "backlog", "Samples that wait to be published."},
    {"mqtt_expired_samples_total", METRIC_COUNTER, "expired",
     "Samples that were gone before they could be published."},
    {"mqtt_errors_total", METRIC_COUNTERS, "errors_by_cause", "Failures of the link to the broker.",
     .label = "cause"},
};

static const struct metric web[] = {
    {"web_requests_total", METRIC_COUNTER, "requests", "HTTP requests."},
    {"web_refused_total", METRIC_COUNTERS, "refused_by_cause",
     "HTTP clients that were turned away.", .label = "cause"},
};

const struct metric_group metric_groups[] = {
    {{NULL}, {{NULL}}, METRICS(gateway)},
    {{"buses"}, {{"bus", "name"}}, METRICS(bus)},
    {{"devices"}, {{"bus", "bus"}, {"device", "name"}}, METRICS(device)},
    {{"server"}, {{NULL}}, METRICS(server)},
    {{"server", "heartbeats"}, {{"heartbeat", "name"}}, METRICS(heartbeat)},
    {{"history"}, {{NULL}}, METRICS(history)},
    {{"mqtt"}, {{NULL}}, METRICS(mqtt)},
    {{"web"}, {{NULL}}, METRICS(web)},
};

const size_t metric_group_count = TAGWAY_COUNT(metric_groups);
