/* What `status` shows of a bus and its devices. */
#pragma once

#include <json-c/json.h>

#include "bus/host.h"

enum presence_state {
    PRESENCE_UNKNOWN,
    PRESENCE_ONLINE,
    PRESENCE_OFFLINE
};

struct device_summary {
    uint64_t errors;
    int64_t latency_ns; /* 0 until it is known */
    const char *last_error;
};

struct line_summary {
    enum bus_state state;
    const char *detail;
    double load;
    double demand;
};

struct report *report_new(const struct tagway_host *host);
void report_free(struct report *report);

/* Counts a request, and keeps its error unless the result is TAGWAY_DONE. */
void report_request(struct tagway_host *host, size_t device_index, enum tagway_result result,
                    const struct tagway_error *error);
void report_error(struct tagway_host *host, size_t device_index, const char *message);

/* A job's whole time, which stands for the latency unless the driver knows better. */
void report_job_time(struct tagway_host *host, size_t device_index, int64_t time_ns);

void report_presence(struct tagway_host *host, size_t device_index, enum presence_state state);
void report_line(struct tagway_host *host, const struct line_summary *line);

struct device_summary report_summary(const struct tagway_host *host, size_t device_index);

/* For a reload: the figures of a device, or of the bus, go on from those of the old bus. */
void report_inherit(struct tagway_host *host, size_t device_index, const struct tagway_host *old,
                    size_t old_index);

/*
 * Appends the bus to one JSON array and its devices to another. Any thread may call it. `config` is
 * the bus's present description, whose texts a reload may have changed.
 */
void report_status(struct tagway_host *host, const struct bus_config *config, json_object *buses,
                   json_object *devices);
