/* The gate's tickets: their deadlines, their outcomes, and the record of them. */
#include <stdlib.h>

#include "bus/host.h"
#include "gate/ticket.h"

struct gate {
    struct tagway_host *const *buses;
    struct tag_table *table;
    struct loop_source timer;
    struct gate_ticket *tickets;
    void (*heard)(void *context, const struct gate_record *record);
    void *listener;
};

const char *gate_verdict_name(enum gate_verdict verdict)
{
    static const char *const names[] = {
        [GATE_OK] = "ok",
        [GATE_DENIED] = "denied",
        [GATE_READ_ONLY] = "read_only",
        [GATE_OUT_OF_RANGE] = "out_of_range",
        [GATE_QUEUE_FULL] = "queue_full",
        [GATE_REFUSED] = "refused",
        [GATE_NO_ANSWER] = "no_answer",
        [GATE_NOT_SENT] = "not_sent",
    };

    return names[verdict];
}

static void tell_caller(struct gate_ticket *ticket, const struct gate_outcome *outcome)
{
    void (*done)(void *, const struct gate_outcome *) = ticket->done;

    ticket->done = NULL;
    if (done != NULL) {
        done(ticket->context, outcome);
    }
}

/* A task that is on the wire already runs to its end, and its true result is recorded. */
static void expire(struct gate_ticket *ticket)
{
    struct gate_outcome outcome = {.verdict = GATE_NO_ANSWER};

    if (task_withdraw(ticket->bus, &ticket->task)) {
        ticket->task.result = TAGWAY_FAILED;
        tagway_fail(&ticket->task.work.call.error,
                    "the line was not free in time; nothing was sent");
        ticket->task.done(&ticket->task);
        return;
    }
    tagway_fail(&outcome.error, "the device did not confirm in time");
    tell_caller(ticket, &outcome);
}

/* The first ticket to run out among those whose callers still wait. */
static struct gate_ticket *most_urgent(const struct gate *gate)
{
    struct gate_ticket *urgent = NULL;

    for (struct gate_ticket *ticket = gate->tickets; ticket != NULL; ticket = ticket->next) {
        if (ticket->done != NULL && (urgent == NULL || ticket->deadline_ns < urgent->deadline_ns)) {
            urgent = ticket;
        }
    }
    return urgent;
}

static void check_deadlines(void *context)
{
    struct gate *gate = context;
    struct gate_ticket *urgent = most_urgent(gate);

    while (urgent != NULL && urgent->deadline_ns <= tagway_now_ns()) {
        expire(urgent);
        urgent = most_urgent(gate);
    }
    loop_timer_set(&gate->timer, urgent != NULL ? urgent->deadline_ns : TAGWAY_NEVER, 0);
}

struct gate *gate_new(struct tagway_host *const *buses, struct tag_table *table, struct loop *loop,
                      struct tagway_error *error)
{
    struct gate *gate = memory_new(1, sizeof *gate);

    gate->buses = buses;
    gate->table = table;
    if (loop_timer_open(&gate->timer, loop, check_deadlines, gate, error) < 0) {
        free(gate);
        return NULL;
    }
    return gate;
}

void gate_free(struct gate *gate)
{
    if (gate != NULL) {
        loop_source_close(&gate->timer);
        free(gate);
    }
}

void gate_listen(struct gate *gate, void (*heard)(void *context, const struct gate_record *record),
                 void *context)
{
    gate->heard = heard;
    gate->listener = context;
}

void gate_record(struct gate *gate, const char *tag, struct value value, const char *client,
                 enum gate_verdict verdict)
{
    if (gate->heard != NULL) {
        gate->heard(gate->listener,
                    &(struct gate_record){clock_wall_ms(), tag, value, client, verdict});
    }
}

void gate_abandon(struct gate_ticket *ticket)
{
    ticket->done = NULL;
}

void gate_withdraw(struct gate_ticket *ticket)
{
    gate_abandon(ticket);
    if (task_withdraw(ticket->bus, &ticket->task)) {
        ticket->is_withdrawn = true;
        ticket->task.done(&ticket->task);
    }
}

struct tagway_host *gate_bus_of(const struct gate *gate, const struct bus_config *bus)
{
    return gate->buses[bus->index];
}

struct tag_table *gate_table(const struct gate *gate)
{
    return gate->table;
}

bool gate_is_idle(const struct gate *gate)
{
    return gate->tickets == NULL;
}

bool gate_has_time_left(const struct gate *gate)
{
    int64_t now_ns = tagway_now_ns();
    const struct gate_ticket *ticket = gate->tickets;

    while (ticket != NULL && ticket->deadline_ns <= now_ns) {
        ticket = ticket->next;
    }
    return ticket != NULL;
}

bool gate_has_room(struct tagway_host *bus, struct gate_outcome *refusal)
{
    if (!task_queue_is_full(bus)) {
        return true;
    }
    refusal->verdict = GATE_QUEUE_FULL;
    tagway_fail(&refusal->error, "bus %s has %d requests waiting already", bus->config->public.name,
                TASK_QUEUE_LENGTH);
    return false;
}

void gate_ticket_begin(struct gate_ticket *ticket, struct gate *gate,
                       const struct gate_caller *caller)
{
    ticket->gate = gate;
    ticket->deadline_ns = tagway_now_ns() + caller->timeout_ns;
    ticket->done = caller->done;
    ticket->context = caller->context;
    text_copy(ticket->client, sizeof ticket->client, caller->client);

    ticket->next = gate->tickets;
    gate->tickets = ticket;

    const struct gate_ticket *urgent = most_urgent(gate);
    if (urgent != NULL) {
        loop_timer_set(&gate->timer, urgent->deadline_ns, 0);
    }
}

bool gate_ticket_may_send(const struct gate_ticket *ticket, struct tagway_call *call)
{
    const struct tagway_device *device = ticket->task.device;

    if (tagway_now_ns() >= ticket->deadline_ns) {
        tagway_fail(&call->error, "the line was not free in time");
        return false;
    }
    if (device != NULL && !device->enabled) {
        tagway_fail(&call->error, "device %s is disabled", device->name);
        return false;
    }
    if (device != NULL && station_awaits_setup(host_station(ticket->bus, device))) {
        tagway_fail(&call->error, "device %s is offline, and has yet to be set up", device->name);
        return false;
    }
    return true;
}

struct gate_outcome gate_ticket_outcome(const struct gate_ticket *ticket)
{
    enum tagway_result result = ticket->task.result;

    if (ticket->is_withdrawn) {
        return (struct gate_outcome){.verdict = GATE_NOT_SENT};
    }
    if (result == TAGWAY_DONE) {
        return (struct gate_outcome){.verdict = GATE_OK};
    }
    return (struct gate_outcome){
        .verdict =
            result == TAGWAY_REFUSED || result == TAGWAY_BUSY ? GATE_REFUSED : GATE_NO_ANSWER,
        .error = ticket->task.work.call.error,
    };
}

void gate_ticket_end(struct gate_ticket *ticket, const struct gate_outcome *outcome)
{
    struct gate_ticket **link = &ticket->gate->tickets;

    while (*link != ticket) {
        link = &(*link)->next;
    }
    *link = ticket->next;

    tell_caller(ticket, outcome);
    free(ticket);
}
