/* Writes and forwarded requests, from their arrival to their reply. The gate decides on them. */
#pragma once

#include "outlets/modbus/map/server_config.h"
#include "outlets/modbus/service/answer.h"

struct transactions;

/* What the service has at present. A reload changes it while transactions are under way. */
struct transaction_sources {
    struct answer_sources answers;
    const struct server_config *config;
    struct gate *gate;
    struct safe_states *safe_states;
    bool takes_simulated;
};

/* `sources` stays at its address. */
struct transactions *transactions_new(const struct transaction_sources *sources);

/* Those that are under way go their way in the gate, and get no reply. */
void transactions_free(struct transactions *transactions);

void transactions_summarise_log(struct transactions *transactions);

/*
 * For ANSWER_WRITE and ANSWER_FORWARD. The requester's `replied` follows, with a reply to `asked`.
 * That differs from the frame's PDU only for the second half of a split write.
 */
void transaction_begin(struct transactions *transactions, struct requester *requester,
                       const struct answer *answer, const struct frame *frame,
                       const struct pdu *asked, int64_t arrived_ns);

/* The requester is going away, and wants no reply. */
void transaction_forget(struct requester *requester);
