/* Passes a request to a device as it is. */
#include "outlets/modbus/service/transaction.h"
#include "outlets/modbus/service/write_record.h"

enum {
    /* Half of a bus's queue, so that tools cannot shut out writes and safe values. */
    MOST_FORWARDS_A_BUS = 32
};

void transaction_record_forward(struct transaction *transaction, enum gate_verdict verdict)
{
    if (!request_is_harmless(transaction->pdu, transaction->frame.pdu_size)) {
        write_record(transaction->service, &transaction->frame, transaction->client, verdict);
    }
}

static void conclude(struct transaction *transaction, const struct gate_outcome *outcome)
{
    if (outcome->verdict != GATE_OK) {
        transaction_record_forward(transaction, outcome->verdict);
        transaction_fail_as(transaction, outcome);
    } else if (outcome->reply_size == 0) {
        transaction_record_forward(transaction, GATE_NO_ANSWER);
        transaction_fail(transaction, TARGET_FAILED);
    } else {
        transaction_record_forward(transaction,
                                   outcome->reply[0] & EXCEPTION_FLAG ? GATE_REFUSED : GATE_OK);
        memcpy(transaction->reply, outcome->reply, outcome->reply_size);
        transaction->reply_size = outcome->reply_size;
    }
}

static void answered(void *context, const struct gate_outcome *outcome)
{
    conclude(context, outcome);
    transaction_settle(context);
}

static bool may_go(const struct transaction *transaction, struct gate_outcome *refusal)
{
    const struct service *service = transaction->service;
    const struct bus_config *bus = transaction->unit->forward_bus;
    size_t count = 0;

    if (!service_counts_as_real(service, &bus->public, refusal)) {
        return false;
    }

    for (const struct transaction *other = service->transactions; other != NULL;
         other = other->next) {
        count += other->unit->forward_bus == bus;
    }
    if (count > MOST_FORWARDS_A_BUS) {
        refusal->verdict = GATE_QUEUE_FULL;
        tagway_fail(&refusal->error, "bus %s has %d forwarded requests waiting already",
                    bus->public.name, MOST_FORWARDS_A_BUS);
    }
    return count <= MOST_FORWARDS_A_BUS;
}

void transaction_forward(struct transaction *transaction)
{
    const struct served_unit *unit = transaction->unit;
    const struct gate_caller caller = transaction_caller(transaction, answered);
    struct gate_outcome refusal = {0};
    struct tagway_forward forward = {
        .device = unit->forward_device != NULL ? &unit->forward_device->public : NULL,
        .address = transaction->frame.unit_id,
        .request_size = transaction->frame.pdu_size,
    };

    memcpy(forward.request, transaction->pdu, forward.request_size);
    if (may_go(transaction, &refusal)) {
        transaction->ticket = gate_forward(transaction->service->setup.gate, unit->forward_bus,
                                           &forward, &caller, &refusal);
    }
    if (transaction->ticket == NULL) {
        conclude(transaction, &refusal);
    }
}
