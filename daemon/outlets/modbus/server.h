/*
 * The Modbus server, as an outlet. For the main thread. Its folders, in the order of a request's
 * way:
 *
 *   tcp/      listens, and carries requests and replies; tls/ encrypts them
 *   serial/   does the same as a slave on serial ports, and finds RTU frames for tcp/
 *   service/  answers a request, whatever has carried it
 *   map/      the `server` section: which tag is at which address
 */
#pragma once

#include "outlets/modbus/service/service.h"

struct server;

extern const struct outlet server_outlet;

/* Those who are connected by TCP. */
struct clients *server_clients(struct server *server);

/* What a trace of the serial port with this path follows; or NULL. */
struct tagway_host *server_find_port(const struct server *server, const char *path);

const struct served_map *server_map(const struct server *server);

/* What a client gets for just this point: its registers or its bit in `data`, or an exception. */
enum modbus_exception server_peek(struct server *server, const struct served_row *row,
                                  uint8_t *data);
