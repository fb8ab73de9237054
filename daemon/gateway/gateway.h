/* A running gateway: the tag table, the buses and the outlets of one configuration. */
#pragma once

#include "control/operations.h"
#include "gateway/configuration.h"

struct gateway;

struct gateway_options {
    struct bus_options bus;
    /* By bus index, which buses to have; NULL for all. */
    const bool *buses;
    /* Whether to start the outlets. */
    bool serves;
};

/* Plans everything, and touches no hardware, port or file. The configuration must outlive it. */
struct gateway *gateway_new(const struct configuration *configuration, struct loop *loop,
                            const struct gateway_options *options, struct tagway_error *error);

/* After a failure, as after success, call gateway_stop. */
int gateway_start(struct gateway *gateway, struct tagway_error *error);

/* Has the configuration read again, and logs the result. Only for a gateway that serves. */
void gateway_reload(struct gateway *gateway);

/* Brings computed tags up to date, as the loop would at its next turn. */
void gateway_catch_up(struct gateway *gateway);

/*
 * Stops within 2 s with history flushed, and frees the gateway. False if a thread is stuck in the
 * kernel: the configuration and the loop must then stay until the process ends.
 */
bool gateway_stop(struct gateway *gateway);

const struct gateway_view *gateway_view(const struct gateway *gateway);
