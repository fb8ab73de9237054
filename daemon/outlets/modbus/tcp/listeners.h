/* The Modbus TCP server's listening sockets. */
#pragma once

#include "outlets/modbus/tcp/clients.h"

struct listeners;

/* Whoever connects is handed to `clients`. NULL on failure. */
struct listeners *listeners_new(struct clients *clients, struct loop *loop,
                                struct tagway_error *error);

/* Takes NULL. */
void listeners_free(struct listeners *listeners);

/*
 * Listens on the configuration's addresses, and on no others. If one cannot be had, it returns -1
 * and keeps the old ones too, so that SCADA can still connect.
 */
int listeners_configure(struct listeners *listeners, const struct server_config *config,
                        struct tagway_error *error);

/* Whether all are on loopback. After a failed reload this may differ from the configuration. */
bool listeners_are_local(const struct listeners *listeners);

/* Logs the summary of held-back warnings, if it is due. */
void listeners_summarise_log(struct listeners *listeners);

/* A new array of the addresses with this protocol. */
json_object *listeners_status(const struct listeners *listeners, enum protocol protocol);
