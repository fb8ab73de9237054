/* The serial ports on which the server is a slave. For the main thread, which they never hold up.
 */
#pragma once

#include "outlets/modbus/service/service.h"

struct ports;

struct ports *ports_new(struct loop *loop);

/*
 * Serves the configuration's ports, and no others. One that is unchanged stays open; one that is
 * absent is no failure. Both arguments must last until the next call. Returns 0 or -1.
 */
int ports_configure(struct ports *ports, const struct server_config *config,
                    struct service *service, struct tagway_error *error);

/* Whether each has been opened, or has failed to open. */
bool ports_are_ready(const struct ports *ports);

/* What a trace of the port with this path follows; or NULL. */
struct tagway_host *ports_find_host(const struct ports *ports, const char *path);

/* A new array, with a row for each port. */
json_object *ports_status(const struct ports *ports);

/* Lets go of the service, and tells the threads to end. */
void ports_stop(struct ports *ports);

/* After stopping: frees them if their threads end by the deadline. */
bool ports_join(struct ports *ports, int64_t deadline_ns);
