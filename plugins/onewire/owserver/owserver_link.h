/* The connection to an owserver, and one request over it. */
#pragma once

#include "onewire/owserver/ownet.h"
#include "onewire/state.h"

/* The master's operations `open` and `close`. A connection that is still sound is kept. */
int owserver_connect(struct onewire_bus *bus, struct tagway_error *error);
void owserver_disconnect(struct onewire_bus *bus);

/*
 * Leaves the answer in `bus->payload`, ended by a NUL, and its size in `size`. A server that closes
 * connections, as all do in time, is connected to again. TAGWAY_REFUSED is a write to a server
 * that is read-only.
 */
enum tagway_result owserver_ask(struct onewire_bus *bus, enum ownet_function function,
                                const char *path, const char *value, size_t *size,
                                struct tagway_error *error);
