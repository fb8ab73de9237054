/*
 * Takes a write to its devices. Function 22 reads its register afresh first, and function 23 reads
 * afresh afterwards, since what the image holds may be a whole period old.
 */
#include "gate/refresh.h"
#include "outlets/modbus/map/point_codec.h"
#include "outlets/modbus/service/transaction.h"
#include "outlets/modbus/service/write_record.h"

static void refuse(struct transaction *transaction, const struct gate_outcome *refusal)
{
    write_record(transaction->service, &transaction->frame, transaction->client, refusal->verdict);
    transaction_fail_as(transaction, refusal);
}

/* Has the points' tags read from their devices. False if there are none, or with `refusal` set. */
static bool refresh(struct transaction *transaction,
                    void (*done)(void *, const struct gate_outcome *), struct gate_outcome *refusal)
{
    const struct gate_caller caller = transaction_caller(transaction, done);
    const struct tag_config *tags[MOST_REGISTERS_WRITTEN];
    size_t count = 0;

    for (const struct point *point = transaction->points.first; point != transaction->points.end;
         point++) {
        if (point->tag != NULL) {
            tags[count++] = point->tag;
        }
    }
    if (count == 0) {
        return false;
    }
    transaction->step_began_ns = tagway_now_ns();
    transaction->ticket =
        gate_refresh(transaction->service->setup.gate, tags, count, &caller, refusal);
    return transaction->ticket != NULL;
}

/* The write has been made, so a failure now must not read as "busy", which invites a repeat. */
static void reply_with_read(struct transaction *transaction, const struct gate_outcome *refreshed)
{
    if (refreshed->verdict != GATE_OK) {
        transaction_fail(transaction, TARGET_FAILED);
        return;
    }
    transaction->reply_size =
        answer_read(transaction->service->sources.image, transaction->unit, &transaction->request,
                    tagway_now_ns(), transaction->reply);
}

static void read_back(void *context, const struct gate_outcome *outcome)
{
    reply_with_read(context, outcome);
    transaction_settle(context);
}

static void acknowledge(struct transaction *transaction)
{
    struct gate_outcome refusal = {0};

    if (transaction->request.read.count == 0) {
        transaction->reply_size = reply_acknowledgement(transaction->pdu, transaction->reply);
    } else if (!refresh(transaction, read_back, &refusal)) {
        reply_with_read(transaction, &refusal);
    }
}

static void written(void *context, const struct gate_outcome *outcome)
{
    struct transaction *transaction = context;
    const struct write_times times = {transaction->step_began_ns, tagway_now_ns(),
                                      outcome->verdict != GATE_OK};

    transaction->is_writing = false;
    for (const struct point *point = transaction->points.first; point != transaction->points.end;
         point++) {
        if (point->target != NULL) {
            transaction->service->last_writes[point->target->index] = times;
        }
    }

    if (outcome->verdict == GATE_OK) {
        acknowledge(transaction);
    } else {
        transaction_fail_as(transaction, outcome);
    }
    transaction_settle(transaction);
}

static void store_heartbeat(const struct transaction *transaction, const struct request *request,
                            const struct point *point)
{
    struct service *service = transaction->service;
    char name[PEER_NAME_SIZE];
    uint8_t bit;
    const uint8_t *bytes = write_plan_bytes(request, point, &bit);

    image_store(service->sources.image, transaction->unit, request->table, point, bytes);
    snprintf(name, sizeof name, "heartbeat:%s", point->heartbeat->name);
    gate_record(service->setup.gate, name, point_decode(&point->format, bytes, NULL),
                transaction->client, GATE_OK);
}

/* A heartbeat tells of the client, so it counts whether or not a device takes the other values. */
static void feed_heartbeats(const struct transaction *transaction, const struct request *request)
{
    for (const struct point *point = transaction->points.first; point != transaction->points.end;
         point++) {
        if (point->heartbeat == NULL) {
            continue;
        }
        safe_states_feed(transaction->service->safe_states, point->heartbeat, transaction->client);
        if (point->tag == NULL) {
            store_heartbeat(transaction, request, point);
        }
    }
}

static bool are_all_real(const struct service *service, struct gate_outcome *refusal)
{
    for (size_t i = 0; i < service->plan.count; i++) {
        if (!service_counts_as_real(service, service->plan.items[i].tag->public.device->bus,
                                    refusal)) {
            return false;
        }
    }
    return true;
}

static void send_values(struct transaction *transaction, const struct request *request)
{
    struct service *service = transaction->service;
    struct write_plan *plan = &service->plan;
    const struct gate_caller caller = transaction_caller(transaction, written);
    struct gate_outcome refusal = {0};

    write_plan_make(plan, transaction->points, request);
    if (!are_all_real(service, &refusal)) {
        refuse(transaction, &refusal);
        return;
    }

    transaction->step_began_ns = tagway_now_ns();
    transaction->ticket =
        gate_write(service->setup.gate, plan->items, plan->count, &caller, &refusal);
    transaction->is_writing = transaction->ticket != NULL;
    if (refusal.verdict == GATE_OK || refusal.verdict == GATE_QUEUE_FULL) {
        feed_heartbeats(transaction, request);
    }

    if (refusal.verdict != GATE_OK) {
        transaction_fail_as(transaction, &refusal);
    } else if (plan->count == 0) {
        acknowledge(transaction);
    }
}

static bool is_being_written(const struct service *service, const struct tag_config *tag)
{
    for (const struct transaction *other = service->transactions; other != NULL;
         other = other->next) {
        for (const struct point *point = other->points.first;
             other->is_writing && point != other->points.end; point++) {
            if (point->target == tag) {
                return true;
            }
        }
    }
    return false;
}

/*
 * Whether a client's write may have changed the tag since its value came. A tag that cannot be read
 * gets its value as it is sent, which is before that write ends: so the end counts only for a write
 * that raced with the fresh read. After a write that failed, no newer value comes for such a tag.
 */
static bool is_overtaken(const struct transaction *transaction, const struct tag_config *tag,
                         int64_t read_at_ns)
{
    const struct write_times *last = &transaction->service->last_writes[tag->index];
    bool is_only_sent =
        transaction->points.first->tag == tag && tag->public.every_ns == TAGWAY_NEVER;

    if (is_being_written(transaction->service, tag)) {
        return true;
    }
    if (last->ended_ns > transaction->step_began_ns) {
        return read_at_ns < last->ended_ns;
    }
    return read_at_ns < last->began_ns && !(last->has_failed && is_only_sent);
}

static void refreshed_for_mask(void *context, const struct gate_outcome *outcome);

static void refresh_for_mask(struct transaction *transaction)
{
    struct gate_outcome refusal = {0};

    if (!refresh(transaction, refreshed_for_mask, &refusal)) {
        refuse(transaction, &refusal);
    }
}

static void apply_masks(struct transaction *transaction)
{
    struct service *service = transaction->service;
    const struct tag_config *target = transaction->points.first->target;
    struct request request = transaction->request;
    const struct image_query query = {transaction->unit, request.table, request.write,
                                      tagway_now_ns()};
    uint16_t and_mask = word_read(request.data);
    uint16_t or_mask = word_read(request.data + 2);
    uint16_t word;
    int64_t read_at_ns;
    uint8_t bytes[2];

    if (!image_read_fresh(service->sources.image, &query, &word, &read_at_ns)) {
        refuse(transaction, &(struct gate_outcome){GATE_NOT_SENT,
                                                   {"the register's present value is not known"}});
    } else if (target != NULL && is_overtaken(transaction, target, read_at_ns)) {
        refresh_for_mask(transaction);
    } else {
        word_write(bytes, (uint16_t)((word & and_mask) | (or_mask & ~and_mask)));
        request.data = bytes;
        send_values(transaction, &request);
    }
}

static void refreshed_for_mask(void *context, const struct gate_outcome *outcome)
{
    if (outcome->verdict == GATE_OK) {
        apply_masks(context);
    } else {
        refuse(context, &(struct gate_outcome){GATE_NOT_SENT, outcome->error});
    }
    transaction_settle(context);
}

void transaction_write(struct transaction *transaction)
{
    request_parse(transaction->pdu, transaction->frame.pdu_size, &transaction->request);
    transaction->points = write_plan_points(transaction->unit, &transaction->request);

    if (transaction->request.function != MASK_WRITE_REGISTER) {
        send_values(transaction, &transaction->request);
    } else if (transaction->points.first->tag != NULL) {
        refresh_for_mask(transaction);
    } else {
        apply_masks(transaction);
    }
}
