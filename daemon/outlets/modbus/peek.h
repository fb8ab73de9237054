/* A look at what the server serves, which counts as no request. For the main thread. */
#pragma once

#include "outlets/modbus/map/served_map.h"
#include "outlets/modbus/server.h"
#include "outlets/modbus/service/modbus.h"

const struct served_map *server_map(const struct server *server);

/* What a client gets for just this point: its registers or its bit in `data`, or an exception. */
enum modbus_exception server_peek(struct server *server, const struct served_row *row,
                                  uint8_t *data);
