/* Answers the RTU frames of one TCP connection, by the rules of a serial line. It does no I/O. */
#pragma once

#include "outlets/modbus/service/service.h"

struct rtu_stream;

/* The requester must outlive it. Free it with free(). */
struct rtu_stream *rtu_stream_new(const struct slave_config *config, struct requester *requester);

/* At each reload. False if its entry has gone. */
bool rtu_stream_configure(struct rtu_stream *stream, const struct server_config *config);

/*
 * Takes up to 1024 bytes. Returns the size of the frame in `reply`; or 0, and then the requester
 * may have a transaction.
 */
size_t rtu_stream_take(struct rtu_stream *stream, struct service *service, const uint8_t *bytes,
                       size_t size, int64_t arrived_ns, uint8_t reply[FRAME_MOST_BYTES]);

/* Frames the reply to the last request, and returns its size; or 0 if the master has given up. */
size_t rtu_stream_reply(struct rtu_stream *stream, const uint8_t *pdu, size_t size,
                        uint8_t reply[FRAME_MOST_BYTES]);
