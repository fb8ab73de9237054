/*
 * The Modbus TCP server. For the main thread. Its files, in the order of a request's way:
 *
 *   configuration  server_keys and the *_reader files make a served_map, which never changes
 *   sockets        server, listener, descriptors, connection, connection_list, tls/
 *   protocol       frame and request take bytes apart; answer checks them, with peer for access
 *                  and diagnostics for functions 8, 17 and 43
 *   reads          image holds every point ready; image_update and point_codec keep it so
 *   writes         write_plan finds the values, transaction* wait for the devices, write_record
 *                  notes what the gate does not see; safe_state watches the heartbeats
 *   reloads        service holds one configuration's image and transactions; switch puts the next
 *                  behind the same sockets, and map_changes tells what has moved
 *   reports        explain for `check`, status for `status`, peek for the web page
 */
#pragma once

#include "config/read/plant_reader.h"
#include "gate/gate.h"

struct server_config;
struct server;

/* Reads the `server` section into the reader's lasting memory, and reports its mistakes. */
const struct server_config *server_config_read(struct reader *reader,
                                               const struct tagway_node *node,
                                               const struct plant *plant);

/* For `tagway check`. */
void server_config_explain(const struct server_config *config, FILE *stream);

/* Call it before any bus starts. NULL on failure. */
struct server *server_start(const struct server_config *config, const struct plant *plant,
                            struct tag_table *table, struct gate *gate, struct loop *loop,
                            struct tagway_error *error);

/* Closes every connection and frees the server. */
void server_stop(struct server *server);

/* A new object for `tagway status`. */
json_object *server_status(struct server *server);
