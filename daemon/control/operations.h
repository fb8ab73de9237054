/* What can be asked of a running gateway, by the commands and by the web page alike. */
#pragma once

#include "gate/gate.h"
#include "outlets/history/history.h"
#include "outlets/modbus/server.h"

/* Somebody who waits for a reload. `finished` comes last, with NULL for success. */
struct reload_request {
    void (*line)(void *context, const char *text);
    void (*finished)(void *context, const struct tagway_error *error);
    void *context;
    struct reload_request *next;
};

/* What only the gateway as a whole can do. */
struct gateway_calls {
    void *context;
    void (*add_status)(void *context, json_object *status);
    /* The request stays in place until it has finished, or has been forgotten. */
    void (*reload)(void *context, struct reload_request *request);
    void (*forget_reload)(void *context, struct reload_request *request);
};

/* The gateway's parts. It owns them, and keeps this up to date. For the main thread. */
struct operations {
    const char *config_path;
    const struct plant *plant;
    struct tag_table *table;
    /* One for each of the plant's buses; NULL where a command has not started it. */
    struct tagway_host **buses;
    struct gate *gate;
    struct server *server;                       /* may be NULL */
    struct history *history;                     /* may be NULL */
    const struct history_config *history_config; /* of that history */
    int64_t started_ns;
    /* Grows with each reload, so that work spread over several turns of the loop notices one. */
    uint64_t generation;
    /* While this count is above 0, the present plant and table outlive a reload. */
    unsigned *readers;
    struct gateway_calls gateway;
};

/* A new object: the gateway, its buses, devices, server and history. */
json_object *operations_status(const struct operations *operations);

/* The same with `buses` and `devices` left empty, for a caller that adds one bus at a time. */
json_object *operations_status_outline(const struct operations *operations);
void operations_add_bus_status(const struct operations *operations, size_t bus,
                               json_object *status);

/* Writes what a person typed to the tag that they named. As gate_write. */
struct gate_ticket *operations_write(const struct operations *operations, const char *tag,
                                     const char *text, const struct gate_caller *caller,
                                     struct gate_outcome *refusal);

/* The running bus with this name. NULL, with the cause "usage", if there is none. */
struct tagway_host *operations_find_bus(const struct operations *operations, const char *name,
                                        struct tagway_error *error);
