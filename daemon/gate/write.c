/* Checks a write, and takes it to its devices: one task for each, one after another. */
#include <assert.h>

#include "bus/state/presence.h"
#include "bus/state/readings.h"
#include "bus/state/withheld.h"
#include "gate/limits.h"
#include "gate/read_back.h"
#include "gate/ticket.h"

struct entry {
    /* First, so that the driver's list of values is a list of entries. Its tag is the bus's own. */
    struct tagway_value encoded;
    struct tagway_host *bus;
    /* For the record. The verdict is GATE_OK unless this value is itself at fault. */
    struct gate_item item;
    enum gate_verdict verdict;
    bool was_withheld;
};

struct writing {
    struct gate_ticket ticket;
    /* Grouped by device, and otherwise in the order in which they were asked for. */
    const struct tagway_value **values;
    size_t count;
    size_t confirmed;
    /* Where the present device's values end. */
    size_t device_end;
    /* When the present transaction began, and the driver's step within it. */
    int64_t began_ns;
    unsigned driver_step;

    /* Until it has been applied: the modifier, and the tag that it reads. */
    struct gate_modifier modifier;
    const struct tagway_tag *modifier_tag;

    const struct tagway_tag **then_read;
    size_t then_read_count;
    size_t then_read_done;
    bool read_has_failed;
};

static struct entry *entry_at(const struct writing *writing, size_t index)
{
    return (struct entry *)writing->values[index];
}

static void encode(struct writing *writing, struct entry *entry, const struct tag_config *tag,
                   struct tagway_error *error)
{
    size_t text_size = tag->public.layout.size + 1U;

    entry->verdict = limits_encode(tag, &entry->item.value, &entry->encoded, error);
    if (entry->encoded.text != NULL) {
        char *padded = arena_new(&writing->ticket.arena, text_size);

        text_copy(padded, text_size, entry->encoded.text);
        entry->encoded.text = padded;
    }
}

/* On the bus's thread. */

static enum tagway_result modify(struct writing *writing, struct tagway_host *bus,
                                 struct tagway_call *call)
{
    struct entry *entry = entry_at(writing, 0);
    struct reading present;
    struct value value;

    enum tagway_result result = read_back_now(bus, writing->modifier_tag, writing->began_ns,
                                              writing->ticket.caller.deadline_ns, &present, call);
    if (result != TAGWAY_DONE) {
        return result;
    }
    if (present.is_overwritten ||
        !writing->modifier.apply(writing->modifier.context, &present, &value)) {
        tagway_fail(&call->error, "the register's present value is not known");
        return TAGWAY_FAILED;
    }

    writing->modifier_tag = NULL;
    entry->item = (struct gate_item){entry->encoded.tag->name, value};
    entry->item = ticket_keep_item(&writing->ticket, entry->item);
    encode(writing, entry, tag_config_of(entry->encoded.tag), &call->error);
    return entry->verdict == GATE_OK ? TAGWAY_DONE : TAGWAY_FAILED;
}

/* A frame may go out with the new values, but must not go on with the old ones if it fails. */
static void release_withheld(struct writing *writing, struct tagway_host *bus)
{
    for (size_t i = writing->confirmed; i < writing->device_end; i++) {
        entry_at(writing, i)->was_withheld = tagway_is_withheld(bus, writing->values[i]->tag);
        if (entry_at(writing, i)->was_withheld) {
            withheld_set(bus, writing->values[i]->tag, false);
        }
    }
}

static void withhold_unconfirmed(struct writing *writing, struct tagway_host *bus)
{
    for (size_t i = writing->confirmed; i < writing->device_end; i++) {
        if (entry_at(writing, i)->was_withheld) {
            withheld_set(bus, writing->values[i]->tag, true);
        }
    }
}

/* One step of one transaction. TAGWAY_DONE once all of the device's values are confirmed. */
static enum tagway_result send(struct writing *writing, struct tagway_host *bus,
                               struct tagway_call *call)
{
    const struct tagway_device *device = writing->ticket.task.device;
    struct tagway_write write = {device, writing->values + writing->confirmed,
                                 writing->device_end - writing->confirmed,
                                 .deadline_ns = writing->ticket.caller.deadline_ns,
                                 .is_from_links = writing->ticket.caller.role == GATE_LINK};

    if (writing->driver_step == 0) {
        if (!ticket_may_send(&writing->ticket, call)) {
            return TAGWAY_FAILED;
        }
        writing->began_ns = tagway_now_ns();
        release_withheld(writing, bus);
    }

    call->step = writing->driver_step++;
    enum tagway_result result = bus->driver->write(bus->state, &write, call);
    writing->ticket.is_unconfirmed = result != TAGWAY_DONE && !call->nothing_sent;
    if (result == TAGWAY_PENDING) {
        return result;
    }

    assert(write.confirmed <= write.count);
    readings_end_operation(bus, result);
    report_request(bus, device->index, result, &call->error);
    presence_written(bus, device->index, result, &call->error);

    /* Without a confirmation, the device may still have taken the values. */
    size_t reached = writing->ticket.is_unconfirmed ? write.count : write.confirmed;
    for (size_t i = writing->confirmed; i < writing->confirmed + reached; i++) {
        const struct entry *entry = entry_at(writing, i);
        bool is_refused = result == TAGWAY_REFUSED || result == TAGWAY_BUSY;

        if (!is_refused || jobs_find(bus, entry->encoded.tag) != NULL) {
            read_back_after_write(bus, entry->encoded.tag, &entry->item.value, writing->began_ns);
        }
    }

    writing->confirmed += write.confirmed;
    withhold_unconfirmed(writing, bus);
    writing->driver_step = 0;
    writing->began_ns = tagway_now_ns();
    call->resume_ns = 0;
    if (result == TAGWAY_DONE && writing->confirmed < writing->device_end) {
        return TAGWAY_PENDING;
    }
    return result;
}

/* The values have been written, so a failure here is none of the write's. */
static enum tagway_result read_afterwards(struct writing *writing, struct tagway_host *bus,
                                          struct tagway_call *call)
{
    struct reading reading;

    for (; writing->then_read_done < writing->then_read_count; writing->then_read_done++) {
        const struct tagway_tag *tag = writing->then_read[writing->then_read_done];

        if (tag->device != writing->ticket.task.device) {
            continue;
        }

        enum tagway_result result = read_back_now(
            bus, tag, writing->began_ns, writing->ticket.caller.deadline_ns, &reading, call);
        if (result != TAGWAY_DONE) {
            return result;
        }
    }
    return TAGWAY_DONE;
}

static enum tagway_result step(struct task *task, struct tagway_host *bus, struct tagway_call *call)
{
    struct writing *writing = CONTAINER_OF(task, struct writing, ticket.task);
    enum tagway_result result = TAGWAY_DONE;

    if (writing->began_ns == 0) {
        writing->began_ns = tagway_now_ns();
        if (!ticket_may_send(&writing->ticket, call)) {
            return TAGWAY_FAILED;
        }
    }

    if (writing->modifier_tag != NULL) {
        result = modify(writing, bus, call);
    }
    if (result == TAGWAY_DONE && writing->confirmed < writing->device_end) {
        result = send(writing, bus, call);
    }
    if (result == TAGWAY_DONE) {
        result = read_afterwards(writing, bus, call);
    }
    return result;
}

/* On the main thread. */

static const struct entry *begin_next_device(struct writing *writing)
{
    const struct entry *first = entry_at(writing, writing->confirmed);

    while (writing->device_end < writing->count &&
           writing->values[writing->device_end]->tag->device == first->encoded.tag->device) {
        writing->device_end++;
    }
    writing->began_ns = 0;
    writing->then_read_done = 0;
    return first;
}

static enum gate_verdict verdict_of(const struct writing *writing, size_t index)
{
    enum gate_verdict overall = writing->ticket.outcome.verdict;

    if (entry_at(writing, index)->verdict != GATE_OK) {
        return entry_at(writing, index)->verdict;
    }
    if (index < writing->confirmed) {
        return GATE_OK;
    }
    return index < writing->device_end || overall == GATE_QUEUE_FULL ? overall : GATE_NOT_SENT;
}

/* The gateway's own tags need no transaction, and are confirmed unless it is too late. */
static void confirm_own_tags(struct writing *writing)
{
    struct gate_ticket *ticket = &writing->ticket;
    struct tagway_call call = {0};

    if (ticket->task.device != NULL || ticket->outcome.verdict != GATE_OK) {
        return;
    }
    if (ticket_may_send(ticket, &call)) {
        writing->confirmed = writing->device_end;
    } else {
        ticket_refuse(ticket, GATE_NOT_SENT, &(struct tagway_error){"the write came too late"});
    }
}

static bool conclude(struct gate_ticket *ticket)
{
    struct writing *writing = CONTAINER_OF(ticket, struct writing, ticket);
    struct gate_outcome *outcome = &ticket->outcome;

    confirm_own_tags(writing);
    if (writing->device_end > 0 && writing->confirmed == writing->device_end) {
        writing->read_has_failed = writing->read_has_failed || outcome->verdict != GATE_OK;
        *outcome = (struct gate_outcome){GATE_OK, .read_has_failed = writing->read_has_failed};
    }
    if (outcome->verdict == GATE_OK && writing->confirmed < writing->count) {
        const struct entry *next = begin_next_device(writing);

        ticket_send(ticket, next->bus, next->encoded.tag->device);
        return false;
    }

    /* A modified value meets its limits only on the bus. */
    if (writing->modifier.apply != NULL && entry_at(writing, 0)->verdict != GATE_OK) {
        outcome->verdict = entry_at(writing, 0)->verdict;
    }
    for (size_t i = 0; i < writing->count; i++) {
        const struct gate_item *item = &entry_at(writing, i)->item;
        enum gate_verdict verdict = verdict_of(writing, i);

        if (!item->is_repeat || verdict != item->earlier_verdict) {
            gate_record(ticket->gate, item->tag, item->value, ticket->caller.client, verdict);
        }
    }
    outcome->confirmed = writing->confirmed;
    return true;
}

/* On the caller's thread. */

/* Puts an entry after the last one for its device, or else at the end. */
static void insert_by_device(struct writing *writing, size_t index)
{
    const struct tagway_value *value = writing->values[index];
    size_t at = index;

    while (at > 0 && writing->values[at - 1]->tag->device != value->tag->device) {
        at--;
    }
    if (at > 0) {
        memmove(&writing->values[at + 1], &writing->values[at],
                (index - at) * sizeof(const struct tagway_value *));
        writing->values[at] = value;
    }
}

/* A read-only tag outweighs a bad value, as an address is checked before its data in Modbus. */
static void reject(struct writing *writing, enum gate_verdict verdict,
                   const struct tagway_error *error)
{
    struct gate_outcome *outcome = &writing->ticket.outcome;

    if (outcome->verdict == GATE_OK ||
        (verdict == GATE_READ_ONLY && outcome->verdict != GATE_READ_ONLY)) {
        *outcome = (struct gate_outcome){verdict, *error};
    }
    writing->ticket.is_rejected = true;
}

static enum gate_verdict check_caller(const struct gate_ticket *ticket,
                                      const struct tag_config *tag, struct tagway_error *error)
{
    enum gate_role role = ticket->caller.role;

    if (!gate_scope_allows(ticket->caller.scope, tag->public.name)) {
        tagway_fail(error, "this client may not write %s (see writable)", tag->public.name);
        return GATE_DENIED;
    }
    if (role == GATE_SAFE_STATE || !gate_is_claimed(ticket->gate, tag, role + 1)) {
        return GATE_OK;
    }
    tagway_fail(error, "%s %s", tag->public.name,
                role == GATE_CLIENT ? "is the target of a link; write the link's source instead"
                                    : "has a heartbeat's safe value");
    return GATE_DENIED;
}

static void add_entry(struct writing *writing, struct gate_item item, bool is_modified)
{
    struct gate_ticket *ticket = &writing->ticket;
    struct entry *entry = arena_new(&ticket->arena, sizeof *entry);
    struct tagway_error error = {0};
    const struct tag_config *tag = plant_need_tag(ticket_plant(ticket), item.tag, &error);

    writing->values[writing->count++] = &entry->encoded;
    entry->item = ticket_keep_item(ticket, item);
    if (tag == NULL) {
        entry->verdict = GATE_READ_ONLY;
        error.cause = "usage";
    } else {
        entry->encoded.tag = &tag->public;
        if (!is_modified || !tag->public.writable) {
            encode(writing, entry, tag, &error);
        }
    }
    if (entry->verdict == GATE_OK) {
        entry->verdict = check_caller(ticket, tag, &error);
    }
    if (entry->verdict != GATE_OK) {
        reject(writing, entry->verdict, &error);
    }
}

/* A tag on a device that is written to, as its bus knows it; or NULL. */
static const struct tagway_tag *find_on_written_device(const struct writing *writing,
                                                       const char *name)
{
    const struct tag_config *tag = plant_find_tag(ticket_plant(&writing->ticket), name);

    for (size_t i = 0; tag != NULL && !tag->is_own && i < writing->count; i++) {
        const struct entry *entry = entry_at(writing, i);

        if (entry->bus != NULL &&
            text_equal(entry->encoded.tag->device->name, tag->public.device->name)) {
            return host_own_tag(entry->bus, &tag->public);
        }
    }
    return NULL;
}

static void add_modifier(struct writing *writing, const struct gate_request *request)
{
    struct gate_ticket *ticket = &writing->ticket;

    writing->modifier = *request->modifier;
    writing->modifier.context =
        arena_copy(&ticket->arena, request->modifier->context, request->modifier->context_size);
    writing->modifier_tag = find_on_written_device(writing, request->modifier->tag);
    entry_at(writing, 0)->item = ticket_keep_item(ticket, request->as_asked);
    if (writing->modifier_tag == NULL) {
        reject(writing, GATE_NOT_SENT, &(struct tagway_error){"the tag to read is not there"});
    }
}

static void route(struct writing *writing, const struct gate_request *request)
{
    for (size_t i = 0; i < writing->count; i++) {
        struct entry *entry = entry_at(writing, i);
        const struct tagway_device *device = entry->encoded.tag->device;

        entry->bus = ticket_add_bus(&writing->ticket, device != NULL ? device->bus : NULL);
        if (device != NULL) {
            entry->encoded.tag = host_own_tag(entry->bus, entry->encoded.tag);
        }
        insert_by_device(writing, i);
    }

    writing->then_read =
        arena_new(&writing->ticket.arena, request->then_read_count * sizeof(void *));
    for (size_t i = 0; i < request->then_read_count; i++) {
        const struct tagway_tag *tag = find_on_written_device(writing, request->then_read[i]);

        if (tag != NULL) {
            writing->then_read[writing->then_read_count++] = tag;
        }
    }

    if (request->modifier != NULL) {
        add_modifier(writing, request);
    }
}

struct gate_ticket *gate_write(struct gate *gate, const struct gate_request *request,
                               const struct gate_caller *caller)
{
    static const struct ticket_kind kind = {step, conclude};
    struct writing *writing = ticket_new(gate, sizeof *writing, &kind, caller);
    struct gate_ticket *ticket = &writing->ticket;

    assert(request->modifier == NULL || request->count == 1);
    writing->values = arena_new(&ticket->arena, request->count * sizeof(void *));
    for (size_t i = 0; i < request->count; i++) {
        add_entry(writing, request->items[i], request->modifier != NULL);
    }
    if (ticket->outcome.verdict == GATE_OK) {
        route(writing, request);
    }

    bool sends = ticket->outcome.verdict == GATE_OK && writing->count > 0;
    return ticket_begin(ticket, sends ? begin_next_device(writing)->encoded.tag->device : NULL);
}
