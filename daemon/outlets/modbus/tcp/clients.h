/* The Modbus TCP server's clients: who is let in, who is timed out, and who goes when it is full.
 */
#pragma once

#include "outlets/modbus/service/service.h"

struct clients;

enum protocol {
    PROTOCOL_TCP,
    PROTOCOL_TLS,
    /* RTU frames, for an entry of `serial`. */
    PROTOCOL_RTU
};

/* Frames that are not Modbus are counted in `totals`. NULL on failure. */
struct clients *clients_new(struct loop *loop, struct traffic *totals, struct tagway_error *error);

/* Closes every connection. Takes NULL. */
void clients_free(struct clients *clients);

/* Before a secure client is admitted, and at each reload. A failure leaves the old ones in use. */
int clients_load_certificates(struct clients *clients, const struct server_config *config,
                              struct tagway_error *error);

/* Before the loop turns, and at each reload. Both arguments must last until the next call. */
void clients_configure(struct clients *clients, const struct server_config *config,
                       struct service *service);

/* Serves a new client or turns it away. Takes over the descriptor. */
void clients_admit(struct clients *clients, int descriptor, const struct endpoint *from,
                   enum protocol protocol, const struct endpoint *listener);

/* Closes the connections from other machines, and returns their number. */
size_t clients_close_remote(struct clients *clients);

/* Logs those summaries of held-back warnings that are due. */
void clients_summarise_logs(struct clients *clients);

size_t clients_count(const struct clients *clients);

/* For `tagway status`: what has become of connections; and a new array of them, newest first. */
void clients_add_counts(const struct clients *clients, json_object *status);
json_object *clients_status(const struct clients *clients);
