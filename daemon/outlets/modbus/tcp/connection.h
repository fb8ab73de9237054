/* One Modbus TCP client's socket: requests go to the service, and its replies come back. */
#pragma once

#include "outlets/modbus/service/service.h"

struct connection;

/* The connections' owner keeps this in place, and may change the service. */
struct connection_owner {
    struct loop *loop;
    struct service *service;
    /* Both are NULL until a configuration has asked for TLS. */
    const struct tls_module *tls_module;
    struct tls *tls;

    /* The connection is over, and must be closed. `tls_error` is NULL unless the handshake failed.
     */
    void (*ended)(struct connection_owner *owner, struct connection *connection,
                  const struct tagway_error *tls_error);
    /* It will end once the earlier requests have been answered. */
    void (*sent_foreign_frame)(struct connection_owner *owner, const struct peer *peer);
};

/* Takes over the descriptor. `slave` is NULL unless the frames are RTU. NULL on failure. */
struct connection *connection_open(struct connection_owner *owner, int descriptor,
                                   const struct endpoint *from, bool is_secure,
                                   const struct slave_config *slave);
void connection_close(struct connection *connection);

/* At each reload. False if its entry of `serial` has gone, so that it must be closed. */
bool connection_configure(struct connection *connection, const struct server_config *config);

const struct peer *connection_peer(const struct connection *connection);

/* TAGWAY_NEVER while it waits for a device. */
int64_t connection_idle_since(const struct connection *connection);

/* What the client has left unfinished for `timeout_ns` or longer, as a sentence; or NULL. */
const char *connection_find_stall(const struct connection *connection, int64_t now_ns,
                                  int64_t timeout_ns);

/* A new object for `tagway status`. */
json_object *connection_status(const struct connection *connection);
