/* Checks a write, and takes it to its devices one after another. */
#include <stdlib.h>

#include "bus/host.h"
#include "codec/number.h"
#include "gate/ticket.h"

struct routed_value {
    struct tagway_value value;
    struct tagway_host *bus;
};

struct writing {
    struct gate_ticket ticket;
    struct arena arena;
    /* Grouped by device, and otherwise in the order in which they were asked for. */
    const struct tagway_value **values;
    size_t count;
    size_t confirmed;
    /* Where the present device's values end, and the step within its present transaction. */
    size_t group_end;
    unsigned driver_step;
};

static struct value value_as_sent(const struct tagway_value *value)
{
    const struct tag_config *tag = tag_config_of(value->tag);

    if (value->text != NULL) {
        return value_of_text(value->text);
    }
    return scaling_apply(&tag->scaling, number_from_raw(&tag->public.layout, value->raw));
}

static int check_limit(const struct value *sent, const struct value *limit, int wrong_side,
                       struct tagway_error *error)
{
    char sent_text[VALUE_TEXT_SIZE];
    char limit_text[VALUE_TEXT_SIZE];

    if (limit->kind == VALUE_NONE || value_compare(sent, limit) != wrong_side) {
        return 0;
    }
    value_format(sent, sent_text);
    value_format(limit, limit_text);
    return tagway_fail(error, "%s is %s of %s", sent_text,
                       wrong_side < 0 ? "below the minimum" : "above the maximum", limit_text);
}

static int encode_number(const struct gate_item *item, struct tagway_value *value,
                         struct tagway_error *error)
{
    const struct tag_config *tag = item->tag;
    char asked[VALUE_TEXT_SIZE];

    if (item->value.kind == VALUE_NONE || item->value.kind == VALUE_TEXT) {
        return tagway_fail(error, "the value is not a number");
    }
    if (!tag_encode(tag, item->value, &value->raw)) {
        value_format(&item->value, asked);
        return tagway_fail(error, "%s does not fit the tag's type", asked);
    }

    struct value number = number_from_raw(&tag->public.layout, value->raw);
    struct value sent = value_as_sent(value);
    value->number = value_number(&number);
    if (check_limit(&sent, &tag->rules->min, -1, error) < 0) {
        return -1;
    }
    return check_limit(&sent, &tag->rules->max, 1, error);
}

static int encode_text(const struct gate_item *item, struct tagway_value *value,
                       struct tagway_error *error)
{
    if (item->value.kind != VALUE_TEXT || strlen(item->value.text) > item->tag->string_length) {
        return tagway_fail(error, "expected text of at most %u bytes", item->tag->string_length);
    }
    value->text = item->value.text;
    return 0;
}

static enum gate_verdict encode(const struct gate_item *item, struct tagway_value *value,
                                struct tagway_error *error)
{
    const struct tagway_tag *tag = &item->tag->public;

    *value = (struct tagway_value){.tag = tag};
    if (!tag->writable) {
        tagway_fail(error, "%s is not writable", tag->name);
        return GATE_READ_ONLY;
    }
    if ((tag->layout.type == TAGWAY_STRING ? encode_text : encode_number)(item, value, error) < 0) {
        tagway_error_prefix(error, "%s", tag->name);
        return GATE_OUT_OF_RANGE;
    }
    return GATE_OK;
}

enum gate_verdict gate_check(const struct gate_item *item, struct tagway_error *error)
{
    struct tagway_value value;

    return encode(item, &value, error);
}

/* A device that is never read shows whether it is there only by taking writes. */
static void note_presence(struct tagway_host *bus, struct station *station,
                          enum tagway_result result, const struct tagway_error *error)
{
    bool is_write_only = station->job_count == 0 && bus->driver->receive == NULL;

    if (is_write_only && !station->presence_is_the_drivers && result != TAGWAY_PORT_LOST) {
        presence_set(bus, station, result != TAGWAY_FAILED, error->message);
    } else if (result == TAGWAY_DONE) {
        station->probe_at_ns = 0;
    }
}

static enum tagway_result step(struct task *task, struct tagway_host *bus, struct tagway_call *call)
{
    struct writing *writing = CONTAINER_OF(task, struct writing, ticket.task);
    struct station *station = host_station(bus, task->device);
    struct tagway_write write = {task->device, writing->values + writing->confirmed,
                                 writing->group_end - writing->confirmed,
                                 .deadline_ns = writing->ticket.deadline_ns};

    if (writing->driver_step == 0 && !gate_ticket_may_send(&writing->ticket, call)) {
        return TAGWAY_FAILED;
    }

    call->step = writing->driver_step++;
    enum tagway_result result = bus->driver->write(bus->state, &write, call);
    if (result == TAGWAY_PENDING) {
        return result;
    }

    report_request(bus, station, result, &call->error);
    note_presence(bus, station, result, &call->error);

    /* Without a confirmation, the device may still have taken the values. */
    for (size_t i = 0; i < write.count; i++) {
        jobs_want_read_back(bus, write.values[i]->tag);
    }

    writing->driver_step = 0;
    writing->confirmed += write.confirmed;
    call->resume_ns = 0;
    return result == TAGWAY_DONE && writing->confirmed < writing->group_end ? TAGWAY_PENDING
                                                                            : result;
}

static void done(struct task *task);

static void submit_next_group(struct writing *writing)
{
    struct gate_ticket *ticket = &writing->ticket;
    const struct tagway_device *device = writing->values[writing->confirmed]->tag->device;

    while (writing->group_end < writing->count &&
           writing->values[writing->group_end]->tag->device == device) {
        writing->group_end++;
    }
    ticket->bus = ((const struct routed_value *)writing->values[writing->confirmed])->bus;
    ticket->task = (struct task){step, done, device};
    task_submit(ticket->bus, &ticket->task);
}

static void done(struct task *task)
{
    struct writing *writing = CONTAINER_OF(task, struct writing, ticket.task);
    struct gate_ticket *ticket = &writing->ticket;
    struct gate_outcome outcome = gate_ticket_outcome(ticket);

    if (outcome.verdict == GATE_OK && writing->confirmed < writing->count) {
        if (tagway_now_ns() < ticket->deadline_ns) {
            submit_next_group(writing);
            return;
        }
        outcome.verdict = GATE_NO_ANSWER;
        tagway_fail(&outcome.error, "the time was up before every device had been written");
    }

    for (size_t i = 0; i < writing->count; i++) {
        enum gate_verdict verdict = i < writing->group_end ? outcome.verdict : GATE_NOT_SENT;

        gate_record(ticket->gate, writing->values[i]->tag->name, value_as_sent(writing->values[i]),
                    ticket->client, i < writing->confirmed ? GATE_OK : verdict);
    }
    arena_free(&writing->arena);
    gate_ticket_end(ticket, &outcome);
}

/* Puts a value after the last one for its device, or else at the end. */
static void insert_by_device(struct writing *writing, const struct tagway_value *value)
{
    size_t at = writing->count;

    while (at > 0 && writing->values[at - 1]->tag->device != value->tag->device) {
        at--;
    }
    at = at == 0 ? writing->count : at;

    memmove(&writing->values[at + 1], &writing->values[at],
            (writing->count - at) * sizeof(const struct tagway_value *));
    writing->values[at] = value;
    writing->count++;
}

static struct writing *new_writing(const struct gate *gate, const struct gate_item *items,
                                   size_t count)
{
    struct writing *writing = memory_new(1, sizeof *writing);
    struct tagway_error unused;

    writing->values = arena_new(&writing->arena, count * sizeof(const struct tagway_value *));
    for (size_t i = 0; i < count; i++) {
        struct routed_value *routed = arena_new(&writing->arena, sizeof *routed);
        struct tagway_value *value = &routed->value;

        encode(&items[i], value, &unused);
        routed->bus = gate_bus_of(gate, bus_config_of(value->tag->device->bus));
        value->tag = host_own_tag(routed->bus, value->tag);
        if (value->text != NULL) {
            char *padded = arena_new(&writing->arena, value->tag->layout.size + 1U);

            text_copy(padded, value->tag->layout.size + 1U, value->text);
            value->text = padded;
        }
        insert_by_device(writing, value);
    }
    return writing;
}

/* A read-only tag outweighs a bad value, as an address is checked before its data in Modbus. */
static void check_all(struct gate *gate, const struct gate_item *items, size_t count,
                      struct gate_outcome *refusal)
{
    struct tagway_error error;

    *refusal = (struct gate_outcome){.verdict = GATE_OK};
    for (size_t i = 0; i < count && refusal->verdict != GATE_READ_ONLY; i++) {
        enum gate_verdict verdict = gate_check(&items[i], &error);

        if (verdict == GATE_READ_ONLY || (verdict != GATE_OK && refusal->verdict == GATE_OK)) {
            *refusal = (struct gate_outcome){verdict, error};
        }
    }
    for (size_t i = 0; i < count && refusal->verdict == GATE_OK; i++) {
        gate_has_room(gate_bus_of(gate, bus_config_of(items[i].tag->public.device->bus)), refusal);
    }
}

struct gate_ticket *gate_write(struct gate *gate, const struct gate_item *items, size_t count,
                               const struct gate_caller *caller, struct gate_outcome *refusal)
{
    check_all(gate, items, count, refusal);
    if (refusal->verdict == GATE_OK && count > 0) {
        struct writing *writing = new_writing(gate, items, count);

        gate_ticket_begin(&writing->ticket, gate, caller);
        submit_next_group(writing);
        return &writing->ticket;
    }

    for (size_t i = 0; i < count; i++) {
        struct tagway_error error;
        enum gate_verdict verdict = gate_check(&items[i], &error);

        if (verdict == GATE_OK) {
            verdict = refusal->verdict == GATE_QUEUE_FULL ? GATE_QUEUE_FULL : GATE_NOT_SENT;
        }
        gate_record(gate, items[i].tag->public.name, items[i].value, caller->client, verdict);
    }
    return NULL;
}
