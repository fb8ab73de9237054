/* Answers requests, and hands those that need a device to transactions. */
#include <stdlib.h>

#include "outlets/modbus/service/transaction.h"
#include "outlets/modbus/service/write_record.h"

struct service *service_new(const struct service_setup *setup, struct tagway_error *error)
{
    const struct served_map *map = &setup->config->map;
    struct safe_states *safe_states =
        safe_states_new(map, setup->gate, setup->config->write_timeout_ns, setup->loop, error);

    if (safe_states == NULL) {
        return NULL;
    }

    struct service *service = memory_new(1, sizeof *service);
    struct image *image = image_new(map, setup->plant->tag_count, setup->takes_simulated);

    service->setup = *setup;
    service->sources = (struct answer_sources){map, image, setup->totals};
    service->safe_states = safe_states;
    service->last_writes = memory_new(setup->plant->tag_count, sizeof *service->last_writes);
    service->listener = (struct tag_listener){image_hear, image};
    tag_table_listen(setup->table, &service->listener);
    tag_table_replay(setup->table, &service->listener);
    return service;
}

void service_free(struct service *service)
{
    if (service == NULL) {
        return;
    }

    while (service->transactions != NULL) {
        transaction_cut_short(service->transactions);
    }
    safe_states_free(service->safe_states);
    tag_table_unlisten(service->setup.table, &service->listener);
    image_free(service->sources.image);
    free(service->last_writes);
    free(service);
}

void service_summarise_logs(struct service *service)
{
    log_summarise(&service->denial_log);
    log_summarise(&service->refusal_log);
    log_summarise(&service->split_log);
}

enum modbus_exception service_peek(struct service *service, const struct served_row *row,
                                   uint8_t *data)
{
    const struct image_query query = {
        row->unit, row->table, {row->point->address, row->point->count}, tagway_now_ns()};

    return image_read(service->sources.image, &query, data);
}

struct heartbeat_cells {
    struct service *old;
    struct service *next;
};

/* A heartbeat's own cell reads as what was last written to it. */
static void carry_cell(void *context, const struct served_row *row)
{
    const struct heartbeat_cells *cells = context;
    const struct served_map *old_map = cells->old->sources.map;
    const struct point *point = row->point;
    const struct point *before = point->tag == NULL ? served_map_find(old_map, row) : NULL;
    uint8_t bytes[sizeof(uint64_t)];

    if (before == NULL || before->tag != NULL || before->count != point->count) {
        return;
    }

    const struct served_row old_row = {row->unit_id, old_map->by_id[row->unit_id], row->table,
                                       before};
    if (service_peek(cells->old, &old_row, bytes) == NO_EXCEPTION) {
        image_store(cells->next->sources.image, row->unit, row->table, point, bytes);
    }
}

void service_hand_over(struct service *old, struct service *next)
{
    safe_states_hand_over(old->safe_states, next->safe_states);
    served_map_walk(next->sources.map, carry_cell, &(struct heartbeat_cells){old, next});
}

static void note_refused_write(struct service *service, const struct peer *peer,
                               const struct answer *answer, struct frame frame, uint8_t exception)
{
    char subject[WRITE_SUBJECT_SIZE];

    frame.unit_id = answer->true_unit_id;
    write_subject(&frame, subject);

    if (exception == ILLEGAL_FUNCTION) {
        bool is_unit_closed = answer->unit->forward_bus != NULL && !answer->unit->forwards_writes;
        const char *rule = peer->is_secure ? "see write_roles" : "see allow_write";

        write_record(service, &frame, peer->name, GATE_DENIED);
        log_limited(&service->denial_log, "server: %s may not write to %s (%s)", peer->name,
                    subject, is_unit_closed ? "the unit forwards only reads" : rule);
    } else if (exception == ILLEGAL_VALUE) {
        write_record(service, &frame, peer->name, GATE_OUT_OF_RANGE);
        log_limited(&service->refusal_log, "server: refused a malformed write by %s to %s",
                    peer->name, subject);
    } else {
        write_record(service, &frame, peer->name, GATE_READ_ONLY);
        log_limited(&service->refusal_log, "server: refused a write by %s to %s: %s", peer->name,
                    subject,
                    answer->unit == NULL ? "there is no such unit"
                                         : "it does not cover whole, writable points");
    }
}

static void note_split_read(struct service *service, const struct peer *peer,
                            const struct frame *frame)
{
    log_limited(&service->split_log,
                "server: %s read only a part of a value (unit %u, %u registers from %u); parts "
                "from two reads may not belong together",
                peer->name, frame->unit_id, word_read(frame->pdu + 3), word_read(frame->pdu + 1));
}

size_t service_handle(struct service *service, struct requester *requester,
                      const struct frame *frame, int64_t arrived_ns, int64_t now_ns, uint8_t *reply)
{
    struct peer *peer = &requester->peer;
    bool had_split_read = peer->traffic.split_reads > 0;
    struct answer answer = answer_request(&service->sources, peer, frame, now_ns, reply);

    if (answer.kind == ANSWER_WRITE || answer.kind == ANSWER_FORWARD) {
        return transaction_begin(service, requester, &answer, frame, arrived_ns, reply);
    }

    if (answer.kind == ANSWER_REFUSED) {
        note_refused_write(service, peer, &answer, *frame, reply[1]);
    } else if (answer.kind == ANSWER_DENIED) {
        log_limited(&service->denial_log, "server: %s may not read unit %u (see allow_read)",
                    peer->name, frame->unit_id);
    } else if (!had_split_read && peer->traffic.split_reads > 0) {
        note_split_read(service, peer, frame);
    }
    return answer.reply_size;
}

void service_forget(struct requester *requester)
{
    if (requester->transaction != NULL) {
        requester->transaction->requester = NULL;
        requester->transaction = NULL;
    }
}

json_object *service_heartbeats_status(const struct service *service)
{
    return safe_states_status(service->safe_states);
}

bool service_counts_as_real(const struct service *service, const struct tagway_bus *bus,
                            struct gate_outcome *refusal)
{
    if (!bus->simulate || service->setup.takes_simulated) {
        return true;
    }
    refusal->verdict = GATE_NOT_SENT;
    tagway_fail(&refusal->error, "bus %s is simulated (see serve_simulated)", bus->name);
    return false;
}
