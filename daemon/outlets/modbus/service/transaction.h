/*
 * A write or a forwarded request, from its arrival to its reply. It goes in steps: each either sets
 * the reply, or leaves a ticket whose `done` takes the next. Private to server/.
 */
#pragma once

#include "outlets/modbus/service/service_private.h"

struct transaction {
    struct service *service;
    struct requester *requester; /* NULL once the client has gone */
    const struct served_unit *unit;
    struct gate_ticket *ticket;
    int64_t deadline_ns;
    /* Its values have been handed to the gate, and are not confirmed yet. */
    bool is_writing;
    /* When its present step, a write or a fresh read, went to the gate. */
    int64_t step_began_ns;
    /* The PDU points into `pdu`, as do the request's data. The unit's id is its true one. */
    struct frame frame;
    struct request request;
    struct point_run points;
    uint8_t pdu[TAGWAY_MAX_PDU];
    char client[PEER_NAME_SIZE];
    /* Set when the transaction is over. */
    size_t reply_size;
    uint8_t reply[TAGWAY_MAX_PDU];
    struct transaction *next;
};

/* Returns the size of a reply that could be given at once, or 0. The service owns what waits. */
size_t transaction_begin(struct service *service, struct requester *requester,
                         const struct answer *answer, const struct frame *frame, int64_t arrived_ns,
                         uint8_t *reply);

/* The first steps, each in the file of its name. */
void transaction_write(struct transaction *transaction);
void transaction_forward(struct transaction *transaction);

/* For a step that goes to the gate, with the time that is left. */
struct gate_caller transaction_caller(struct transaction *transaction,
                                      void (*done)(void *, const struct gate_outcome *));

/* Each sets the reply to an exception. The second also logs a write's failure. */
void transaction_fail(struct transaction *transaction, enum modbus_exception exception);
void transaction_fail_as(struct transaction *transaction, const struct gate_outcome *outcome);

/* Ends a `done`: if the reply is set, delivers it and frees the transaction. */
void transaction_settle(struct transaction *transaction);

/* Abandons the ticket, replies that the device did not answer, and frees the transaction. */
void transaction_cut_short(struct transaction *transaction);

/* Records a forwarded request, if it may have changed something. */
void transaction_record_forward(struct transaction *transaction, enum gate_verdict verdict);
