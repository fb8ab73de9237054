/* The server's sockets, which know the served map only through the service. Private to server/. */
#pragma once

#include "base/log.h"
#include "outlets/modbus/server.h"
#include "outlets/modbus/service/service.h"

enum {
    /* One turn of a connection takes this much at most, and then the others have theirs. */
    CONNECTION_INPUT_SIZE = 1024,
    /* Room for the replies to all of that, and for one that came late. */
    SERVER_OUTPUT_SIZE = (CONNECTION_INPUT_SIZE / FRAME_SHORTEST + 1) * FRAME_LONGEST
};

struct connection {
    struct server *server;
    struct loop_watch watch;
    uint32_t events;         /* those being watched for */
    struct tls_session *tls; /* NULL for plain Modbus TCP */
    bool is_shaking_hands;
    /* No more is read: the client has finished, or has sent what is not Modbus. */
    bool is_ending;
    int64_t active_ns;
    /* All of `input` had reached this machine by then. */
    int64_t arrived_ns;
    /* Since when a handshake, a frame or a reply has been unfinished; or TAGWAY_NEVER. */
    int64_t stalled_since_ns;
    /* Replies that the socket has not taken; NULL unless the client is slow to read. */
    uint8_t *backlog;
    size_t backlog_size;
    /* The request that waits for a device, without its PDU. */
    struct frame waiting;
    struct requester requester;
    int64_t connected_ms;
    struct connection *previous;
    struct connection *next;
    size_t input_size;
    uint8_t input[CONNECTION_INPUT_SIZE];
};

struct listener {
    struct server *server;
    struct loop_watch watch;
    struct endpoint endpoint;
    bool is_secure;
    struct listener *next;
};

/* What has become of connections. */
struct connection_counts {
    uint64_t accepted;
    uint64_t rejected;
    uint64_t evicted;
    uint64_t timed_out;
    uint64_t failed_handshakes;
};

struct server {
    /* A reload replaces these two, and keeps the rest. */
    const struct server_config *config;
    struct service *service;

    struct loop *loop;
    struct tls *tls;
    struct listener *listeners;
    /* Lets the listeners accept again, after the descriptors ran out. */
    struct loop_source resume;
    /* Newest first. */
    struct connection *connections;
    size_t connection_count;
    struct loop_source sweep;

    struct traffic totals;
    struct connection_counts counts;
    struct log_limit rejection_log;
    struct log_limit shortage_log;
    struct log_limit closing_log;
    /* Sums up the warnings that were held back, even if no more come. */
    struct loop_source summary;
    /* The replies of the connection whose turn it is. */
    uint8_t output[SERVER_OUTPUT_SIZE];
};

/* server.c */

/* Opens those of the configuration's listeners that are not open yet. */
int server_open_listeners(struct server *server, const struct server_config *config,
                          struct tagway_error *error);

/* Whether every listener is on loopback. */
bool server_is_local(const struct server *server);

/* For `server->config`, once the listeners are open. NULL on failure. */
struct service *server_make_service(struct server *server, const struct plant *plant,
                                    struct tag_table *table, struct gate *gate,
                                    struct tagway_error *error);

/* listener.c */

/* Adds a listener to the server's, unless one is on that address already. Returns 0 or -1. */
int listener_open(struct server *server, const struct endpoint *endpoint, bool is_secure,
                  struct tagway_error *error);
void listener_close(struct listener *listener);

/* The callback of the server's `resume` timer. */
void listeners_resume(void *context);

/* descriptors.c */

/* Raises the process's limit to what the clients need, as far as it may. */
void descriptors_prepare(size_t max_clients, int any_descriptor);

/* A copy of a client's descriptor above the numbers that the rest of the daemon needs; or -1. */
int descriptors_copy_high(int descriptor, size_t max_clients);

/* connection.c */

/* Takes over the descriptor. */
void connection_open(struct server *server, int descriptor, const struct endpoint *from,
                     bool is_secure);
void connection_close(struct connection *connection);

/* connection_list.c */

void connection_list_add(struct server *server, struct connection *connection);
void connection_list_remove(struct server *server, struct connection *connection);

/* Closes one connection to make room for a newcomer. False if there is none. */
bool connection_list_evict(struct server *server, const struct network_address *newcomer);

/* Closes the connections from other machines, and returns their number. */
size_t connection_list_close_remote(struct server *server);

/* The callback of the server's `sweep` timer: closes connections that have passed a deadline. */
void connection_list_sweep(void *context);
