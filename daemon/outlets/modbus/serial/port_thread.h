/*
 * The thread that keeps one port open, finds the requests on it, and sends the replies in time.
 * All that can wait happens there. These functions are for the main thread.
 */
#pragma once

#include <json-c/json.h>

#include "base/loop.h"
#include "outlets/modbus/map/slave_config.h"

struct port_thread;

struct port_request {
    struct frame frame;
    int64_t arrived_ns;
    uint64_t number;
};

/* It wakes `wakeup` when there are requests to take. The settings are copied. NULL on failure. */
struct port_thread *port_thread_start(const struct slave_config *config, struct loop_source *wakeup,
                                      struct tagway_error *error);

/* For the same path. The port is opened anew only if the line's settings have changed. */
void port_thread_configure(struct port_thread *port, const struct slave_config *config);

/* Whether it has tried to open the port with its present settings. */
bool port_thread_is_ready(struct port_thread *port);

/* The oldest request or broadcast; false if there is none. */
bool port_thread_take(struct port_thread *port, struct port_request *request);

/* It is dropped if the master has given up, or has gone on to something else. */
void port_thread_reply(struct port_thread *port, uint64_t number, const uint8_t *pdu, size_t size);

void port_thread_add_status(struct port_thread *port, json_object *status);

/* Only for starting a trace. */
struct tagway_host *port_thread_host(struct port_thread *port);

/* Tells it to end. It no longer uses `wakeup`. */
void port_thread_stop(struct port_thread *port);

/* After stopping: frees it if it ends by the deadline. */
bool port_thread_join(struct port_thread *port, int64_t deadline_ns);
