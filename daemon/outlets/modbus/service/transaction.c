/* The life of a request that waits for a device. */
#include <stdlib.h>

#include "base/clock.h"
#include "outlets/modbus/service/transaction.h"
#include "outlets/modbus/service/write_record.h"

struct gate_caller transaction_caller(struct transaction *transaction,
                                      void (*done)(void *, const struct gate_outcome *))
{
    int64_t left_ns = clock_max(transaction->deadline_ns - tagway_now_ns(), 0);

    return (struct gate_caller){transaction->client, left_ns, done, transaction};
}

void transaction_fail(struct transaction *transaction, enum modbus_exception exception)
{
    transaction->reply_size = reply_exception(transaction->pdu[0], exception, transaction->reply);
}

static enum modbus_exception exception_for(const struct gate_outcome *outcome)
{
    int code = outcome->error.device_code;

    switch (outcome->verdict) {
    case GATE_DENIED:
        return ILLEGAL_FUNCTION;
    case GATE_READ_ONLY:
        return ILLEGAL_ADDRESS;
    case GATE_OUT_OF_RANGE:
        return ILLEGAL_VALUE;
    case GATE_QUEUE_FULL:
        return DEVICE_BUSY;
    case GATE_REFUSED:
        return code > 0 && code <= UINT8_MAX ? (enum modbus_exception)code : DEVICE_FAILURE;
    default:
        return TARGET_FAILED;
    }
}

void transaction_fail_as(struct transaction *transaction, const struct gate_outcome *outcome)
{
    char subject[WRITE_SUBJECT_SIZE];

    transaction_fail(transaction, exception_for(outcome));
    if (!request_is_harmless(transaction->pdu, transaction->frame.pdu_size)) {
        write_subject(&transaction->frame, subject);
        log_limited(&transaction->service->refusal_log, "server: a write by %s to %s failed: %s",
                    transaction->client, subject, outcome->error.message);
    }
}

/* Parts the transaction from its service and its requester, who is returned. */
static struct requester *retire(struct transaction *transaction)
{
    struct requester *requester = transaction->requester;
    struct transaction **link = &transaction->service->transactions;

    while (*link != transaction) {
        link = &(*link)->next;
    }
    *link = transaction->next;

    answer_count_reply(transaction->service->setup.totals, transaction->reply);
    if (requester != NULL) {
        answer_count_reply(&requester->peer.traffic, transaction->reply);
        requester->transaction = NULL;
    }
    return requester;
}

void transaction_settle(struct transaction *transaction)
{
    if (transaction->reply_size == 0) {
        return;
    }

    struct requester *requester = retire(transaction);
    if (requester != NULL) {
        requester->replied(requester, transaction->reply, transaction->reply_size);
    }
    free(transaction);
}

void transaction_cut_short(struct transaction *transaction)
{
    gate_abandon(transaction->ticket);
    if (transaction->unit->forward_bus != NULL) {
        transaction_record_forward(transaction, GATE_NO_ANSWER);
    }
    transaction_fail(transaction, TARGET_FAILED);
    transaction_settle(transaction);
}

size_t transaction_begin(struct service *service, struct requester *requester,
                         const struct answer *answer, const struct frame *frame, int64_t arrived_ns,
                         uint8_t *reply)
{
    const struct server_config *config = service->setup.config;
    struct transaction *transaction = memory_new(1, sizeof *transaction);
    bool forwards = answer->kind == ANSWER_FORWARD;

    *transaction = (struct transaction){
        .service = service,
        .requester = requester,
        .unit = answer->unit,
        .deadline_ns =
            arrived_ns + (forwards ? config->forward_timeout_ns : config->write_timeout_ns),
        .frame = {frame->transaction_id, answer->true_unit_id, transaction->pdu, frame->pdu_size},
        .next = service->transactions,
    };
    memcpy(transaction->pdu, frame->pdu, frame->pdu_size);
    text_copy(transaction->client, sizeof transaction->client, requester->peer.name);
    service->transactions = transaction;
    requester->transaction = transaction;

    (forwards ? transaction_forward : transaction_write)(transaction);

    size_t size = transaction->reply_size;
    if (size > 0) {
        memcpy(reply, transaction->reply, size);
        retire(transaction);
        free(transaction);
    }
    return size;
}
