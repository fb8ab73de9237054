/* Moves a running server on to a new configuration, with its connections. For the main thread. */
#pragma once

#include "outlets/modbus/server.h"

/* What served the old configuration, and still has to answer the requests that wait for devices. */
struct service;

struct server_switch {
    const struct server_config *config;
    const struct plant *plant;
    /* Nothing may be published to the old table or the new one during the switch. */
    struct tag_table *table;
    struct gate *gate;
    /* Gets a line for each address that has changed its meaning, and for each failure. */
    FILE *report;
    /*
     * Set by the switch: free it once the old gate is idle, and before the old table. If it stays
     * NULL the server cannot go on, and must be stopped at once.
     */
    struct service *retired;
};

/* False if a part could not be applied, such as a port that is taken; the rest has been. */
bool server_switch(struct server *server, struct server_switch *change);

/* Takes NULL. */
void server_free_retired(struct service *retired);

/* map_changes.c: tells which points of the old map have moved, changed or gone. */
void server_report_changes(const struct server_config *old, const struct server_config *next,
                           FILE *report);
