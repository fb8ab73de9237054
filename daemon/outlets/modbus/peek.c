/* Reads the image on nobody's behalf. */
#include "outlets/modbus/peek.h"

#include "outlets/modbus/server_private.h"

const struct served_map *server_map(const struct server *server)
{
    return &server->config->map;
}

enum modbus_exception server_peek(struct server *server, const struct served_row *row,
                                  uint8_t *data)
{
    return service_peek(server->service, row, data);
}
