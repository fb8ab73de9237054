/* Translates a request for the gate, and the gate's verdict for the client. */
#include "outlets/modbus/service/transaction.h"

#include <stdlib.h>

#include "base/log.h"
#include "outlets/modbus/map/point_codec.h"
#include "outlets/modbus/service/write_plan.h"
#include "outlets/modbus/service/write_record.h"

/* It points into no configuration, so that it can outlast a reload. */
struct transaction {
    struct transactions *all;
    struct requester *requester; /* NULL once the client has gone */
    struct gate_ticket *ticket;
    /* Its address is the unit's true id. */
    struct frame frame;
    struct pdu asked;
    bool is_forwarded;
    char client[GATE_CLIENT_SIZE];
    struct transaction *next;
};

struct transactions {
    const struct transaction_sources *sources;
    struct transaction *first;
    struct log_limit failure_log;
};

/* Function 22, for the bus's thread. */
struct mask {
    struct point_format served;
    struct point_format written;
    bool is_mirrored;
    uint8_t masks[4];
};

struct transactions *transactions_new(const struct transaction_sources *sources)
{
    struct transactions *all = memory_new(1, sizeof *all);

    all->sources = sources;
    return all;
}

void transactions_free(struct transactions *transactions)
{
    while (transactions->first != NULL) {
        struct transaction *transaction = transactions->first;

        transactions->first = transaction->next;
        gate_abandon(transaction->ticket);
        free(transaction);
    }
    free(transactions);
}

void transactions_summarise_log(struct transactions *transactions)
{
    log_summarise(&transactions->failure_log);
}

void transaction_forget(struct requester *requester)
{
    if (requester->transaction != NULL) {
        requester->transaction->requester = NULL;
        requester->transaction = NULL;
    }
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
        return NO_GATEWAY_ANSWER;
    }
}

static size_t make_reply(const struct transaction *transaction, const struct gate_outcome *outcome,
                         uint8_t *reply)
{
    const struct answer_sources *sources = &transaction->all->sources->answers;
    const struct served_unit *unit = sources->map->by_id[transaction->frame.address];
    struct request request;

    if (outcome->verdict != GATE_OK) {
        return reply_exception(transaction->asked.bytes[0], exception_for(outcome), reply);
    }
    if (transaction->is_forwarded) {
        memcpy(reply, outcome->reply, outcome->reply_size);
        return outcome->reply_size;
    }

    request_parse(transaction->frame.pdu.bytes, transaction->frame.pdu.size, &request);
    if (span_count(request.read) == 0) {
        return reply_acknowledgement(transaction->asked.bytes, reply);
    }

    /* The write has been made, so a failure now must not read as "busy", which invites a repeat. */
    if (outcome->read_has_failed || unit == NULL) {
        return reply_exception(request.function, NO_GATEWAY_ANSWER, reply);
    }
    return answer_read(sources->image, unit, &request, tagway_now_ns(), reply);
}

static void ended(void *context, const struct gate_outcome *outcome)
{
    struct transaction *transaction = context;
    struct transactions *all = transaction->all;
    struct requester *requester = transaction->requester;
    uint8_t reply[TAGWAY_MAX_PDU];
    size_t size = make_reply(transaction, outcome, reply);
    struct write_description description;

    if (outcome->verdict != GATE_OK &&
        !request_is_harmless(transaction->frame.pdu.bytes, transaction->frame.pdu.size)) {
        log_limited(&all->failure_log, "server: a write by %s to %s failed: %s",
                    transaction->client, write_describe(&transaction->frame, &description).tag,
                    outcome->error.message);
    }

    struct transaction **link = &all->first;
    while (*link != transaction) {
        link = &(*link)->next;
    }
    *link = transaction->next;
    free(transaction);

    answer_count_reply(all->sources->answers.totals, reply);
    if (requester != NULL) {
        answer_count_reply(&requester->peer.traffic, reply);
        requester->transaction = NULL;
        requester->replied(requester, reply, size);
    }
}

static void forward(struct transaction *transaction, const struct served_unit *unit,
                    const struct gate_caller *caller)
{
    const struct frame *frame = &transaction->frame;
    struct gate_forward request = {unit->forward_bus->public.name, NULL, frame->address,
                                   frame->pdu.bytes, frame->pdu.size};
    struct write_description description;
    struct request parsed;

    if (unit->forward_device != NULL) {
        request.device = unit->forward_device->public.name;
    }
    if (!request_is_harmless(frame->pdu.bytes, frame->pdu.size)) {
        request.as_asked = write_describe(frame, &description);
    }
    if (request_writes_table(frame->pdu.bytes[0]) &&
        request_parse(frame->pdu.bytes, frame->pdu.size, &parsed) == NO_EXCEPTION) {
        request.writes = (struct register_span){parsed.write.table, parsed.write.start,
                                                parsed.write.end - parsed.write.start};
    }
    transaction->ticket = gate_forward(transaction->all->sources->gate, &request, caller);
}

static void apply_masks(const uint8_t *masks, uint8_t *bytes)
{
    uint16_t and_mask = word_read(masks);
    uint16_t or_mask = word_read(masks + 2);

    word_write(bytes, (uint16_t)((word_read(bytes) & and_mask) | (or_mask & ~and_mask)));
}

/* The masks apply to the register as it is served: the device's own bytes, or the encoded value. */
static bool modify(const void *context, const struct reading *present, struct value *value)
{
    static _Thread_local char text[sizeof(uint16_t) + 1];
    const struct mask *mask = context;
    uint8_t bytes[sizeof(uint16_t)];

    if (mask->is_mirrored && present->has_source) {
        memcpy(bytes, present->source, sizeof bytes);
    } else if (mask->is_mirrored || !quality_is_fresh(present->quality) ||
               !point_encode(&mask->served, present->value, bytes)) {
        return false;
    }

    apply_masks(mask->masks, bytes);
    *value = point_decode(&mask->written, bytes, text);
    return true;
}

/* A heartbeat tells of the client, so it counts whether or not a device takes the other values. */
static void feed_heartbeat(const struct transaction *transaction, const struct served_unit *unit,
                           const struct request *request, const struct point *point)
{
    const struct transaction_sources *sources = transaction->all->sources;
    const struct image_query query = {unit, request->write};
    char name[GATE_CLIENT_SIZE];
    uint8_t room[sizeof(uint16_t)];
    const uint8_t *bytes = write_plan_bytes(request, point, room);

    safe_states_feed(sources->safe_states, point->heartbeat, transaction->client);
    if (point->tag != NULL) {
        return;
    }

    /* Its own cell reads as what was last written to it. */
    if (request->function == MASK_WRITE_REGISTER) {
        image_read(sources->answers.image, &query, room);
        apply_masks(request->data, room);
        bytes = room;
    }
    image_store(sources->answers.image, unit, request->table, point, bytes);
    snprintf(name, sizeof name, "heartbeat:%s", point->heartbeat->name);
    gate_record(sources->gate, name, point_decode(&point->format, bytes, NULL), transaction->client,
                GATE_OK);
}

/* Function 23 answers with what the device holds after the write, not with the last poll. */
static size_t list_tags_read(const struct served_unit *unit, const struct request *request,
                             const char *names[MODBUS_MAX_READ_REGISTERS])
{
    const struct served_table *table = &unit->tables[request->table];
    uint32_t end = request->read.end;
    size_t count = 0;

    for (const struct point *point = served_table_seek(table, request->read.start);
         point < table->points + table->count && point->address < end; point++) {
        if (point->tag != NULL && point_is_readable(point)) {
            names[count++] = point->tag->public.name;
        }
    }
    return count;
}

static void write_values(struct transaction *transaction, const struct served_unit *unit,
                         const struct gate_caller *caller)
{
    struct request request;
    request_parse(transaction->frame.pdu.bytes, transaction->frame.pdu.size, &request);

    struct point_run points = write_plan_points(unit, &request);
    const struct write_plan *plan = write_plan_make(points, &request);
    const struct point *first = points.first;
    const char *tags_read[MODBUS_MAX_READ_REGISTERS];
    struct gate_request asked = {plan->items, plan->count, .then_read = tags_read};
    struct write_description description;
    struct mask mask;
    struct gate_modifier modifier = {NULL, modify, &mask, sizeof mask};

    if (request.function == MASK_WRITE_REGISTER && first->tag != NULL) {
        mask = (struct mask){first->format, write_plan_format(first, request.table),
                             first->is_mirrored};
        memcpy(mask.masks, request.data, sizeof mask.masks);
        modifier.tag = first->tag->public.name;
        asked.modifier = &modifier;
        asked.as_asked = write_describe(&transaction->frame, &description);
    } else if (span_count(request.read) > 0) {
        asked.then_read_count = list_tags_read(unit, &request, tags_read);
    }

    transaction->ticket = gate_write(transaction->all->sources->gate, &asked, caller);
    for (const struct point *point = first; point != points.end; point++) {
        if (point->heartbeat != NULL && !gate_has_rejected(transaction->ticket)) {
            feed_heartbeat(transaction, unit, &request, point);
        }
    }
}

void transaction_begin(struct transactions *transactions, struct requester *requester,
                       const struct answer *answer, const struct frame *frame,
                       const struct pdu *asked, int64_t arrived_ns)
{
    const struct transaction_sources *sources = transactions->sources;
    struct transaction *transaction = memory_new(1, sizeof *transaction);

    *transaction = (struct transaction){
        .all = transactions,
        .requester = requester,
        .frame = {answer->true_unit_id, frame->transaction, frame->pdu},
        .asked = *asked,
        .is_forwarded = answer->kind == ANSWER_FORWARD,
        .next = transactions->first,
    };
    text_copy(transaction->client, sizeof transaction->client, requester->peer.name);
    transactions->first = transaction;
    requester->transaction = transaction;

    struct gate_caller caller = {transaction->client,
                                 arrived_ns,
                                 ended,
                                 transaction,
                                 .needs_real_bus = !sources->takes_simulated,
                                 .scope = requester->peer.writable};
    if (transaction->is_forwarded) {
        caller.deadline_ns += requester_timeout(requester, sources->config->forward_timeout_ns);
        forward(transaction, answer->unit, &caller);
    } else {
        caller.deadline_ns += requester_timeout(requester, sources->config->write_timeout_ns);
        write_values(transaction, answer->unit, &caller);
    }
}
