/* The gateway's doors to the outside: the control socket, server, history, web page and MQTT. */
#pragma once

#include "control/socket/control.h"
#include "gateway/generation.h"
#include "outlets/modbus/switch.h"

/* Begin with the first two fields. The server and the history are kept in `operations`. */
struct outlets {
    struct operations *operations;
    struct loop *loop;
    /* What the daemon started with; it lasts as long as they do. */
    const struct configuration *first;
    struct control *control;
    /* Each module is NULL until a configuration has asked for it. */
    const struct web_module *web_module;
    struct web *web;
    struct web *retired_web;
    const struct mqtt_module *mqtt_module;
    struct mqtt *mqtt;
};

/* Before any bus starts. After a failure, as after success, call outlets_close and outlets_end. */
int outlets_start(struct outlets *outlets, const struct configuration *configuration,
                  struct tagway_error *error);

/* One reload, as the outlets see it. */
struct handover {
    const struct generation *old;
    const struct configuration *next;
    /* Gets a line for each thing that has moved, has failed or needs a restart. */
    FILE *report;
    /* Set by the switch. */
    bool has_failed;
    struct service *retired_service;
};

/* Call it with the buses paused, and `operations` up to date. */
void outlets_switch(struct outlets *outlets, struct handover *handover);

/* Adds the outlets that `operations` does not know to a status object. */
void outlets_add_status(const struct outlets *outlets, json_object *status);

/* Closes those that bring requests in. */
void outlets_close(struct outlets *outlets);

/* Ends the rest, once the buses have stopped. False if the disk is still stuck at the deadline. */
bool outlets_end(struct outlets *outlets, int64_t deadline_ns);
