/*
 * All that serving needs of one configuration: its image, its safe states and the requests that
 * wait for its devices. It knows no sockets, so that connections can outlive it. For the main
 * thread.
 */
#pragma once

#include <json-c/json.h>

#include "gate/gate.h"
#include "outlets/modbus/map/server_config.h"
#include "outlets/modbus/service/frame.h"
#include "outlets/modbus/service/peer.h"

struct service;
struct transaction;

/* A client, as the service sees it. It stays at its address while a transaction is under way. */
struct requester {
    struct peer peer;
    /* NULL unless a reply is still to come. */
    struct transaction *transaction;
    /* Gets that reply's PDU, from the loop or from service_free. */
    void (*replied)(struct requester *requester, const uint8_t *pdu, size_t size);
};

struct service_setup {
    const struct server_config *config;
    const struct plant *plant;
    struct tag_table *table;
    struct gate *gate;
    struct loop *loop;
    struct traffic *totals;
    /* Whether simulated and replayed values count as good. */
    bool takes_simulated;
};

/* NULL on failure. */
struct service *service_new(const struct service_setup *setup, struct tagway_error *error);

/* Requesters that still wait are told that their devices did not answer. */
void service_free(struct service *service);

/* For a reload: the heartbeats go on in `next`, and `old` writes no more safe values. */
void service_hand_over(struct service *old, struct service *next);

/* Logs those summaries of held-back warnings that are due. */
void service_summarise_logs(struct service *service);

/* Reads one point as a client would, but counts no request. */
enum modbus_exception service_peek(struct service *service, const struct served_row *row,
                                   uint8_t *data);

/*
 * Returns the size of the PDU in `reply`; or 0, and then `replied` will be called. A write's
 * timeout counts from `arrived_ns`, so that one which has queued behind others is not sent late.
 */
size_t service_handle(struct service *service, struct requester *requester,
                      const struct frame *frame, int64_t arrived_ns, int64_t now_ns,
                      uint8_t *reply);

/* The requester is going away. A write that it asked for goes its way, and is recorded. */
void service_forget(struct requester *requester);

/* A new array, with a row for each heartbeat. */
json_object *service_heartbeats_status(const struct service *service);
