/*
 * The Modbus service: a request goes in, and a reply comes out, at once or when a device has
 * answered. It knows no transport. For the main thread.
 */
#pragma once

#include <json-c/json.h>

#include "modbus/protocol/frame.h"
#include "outlets/modbus/map/server_config.h"
#include "outlets/modbus/service/peer.h"
#include "outlets/outlet.h"

struct service;

/* It counts into `totals`. NULL on failure. Call service_switch before any request. */
struct service *service_new(const struct gateway_view *gateway, struct traffic *totals,
                            struct tagway_error *error);

/* Once its requesters have gone. Takes NULL. */
void service_free(struct service *service);

/*
 * Serves this configuration from the gateway's present table. Requests that wait for a device go
 * on, and so do the heartbeats. `takes_simulated` lets simulated values count as good.
 */
void service_switch(struct service *service, const struct server_config *config,
                    bool takes_simulated);

/* Logs those summaries of held-back warnings that are due. */
void service_summarise_logs(struct service *service);

const struct served_map *service_map(const struct service *service);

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
