/* The gate's tickets: their way to a bus, their deadlines, their outcomes and the record. */
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>

#include "bus/state/withheld.h"
#include "gate/ticket.h"

enum {
    MOST_TASKS_A_BUS = 64
};

struct gate {
    /* Guards the next six. It is never held while a caller, a listener or the table is called. */
    pthread_mutex_t lock;
    const struct plant *plant;
    struct tagway_host *const *buses;
    /* By tag index and role: how many claim it. NULL until the first claim. */
    uint16_t (*claims)[GATE_SAFE_STATE + 1];
    TAILQ_HEAD(, gate_ticket) tickets;
    STAILQ_HEAD(, gate_ticket) ended;
    int64_t timer_ns;

    struct loop_source timer;
    struct loop_source wakeup;
    struct gate_listener *listeners;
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

void gate_listen(struct gate *gate, struct gate_listener *listener)
{
    listener->next = gate->listeners;
    gate->listeners = listener;
}

void gate_unlisten(struct gate *gate, const struct gate_listener *listener)
{
    struct gate_listener **link = &gate->listeners;

    while (*link != listener) {
        link = &(*link)->next;
    }
    *link = listener->next;
}

void gate_record(struct gate *gate, const char *tag, struct value value, const char *client,
                 enum gate_verdict verdict)
{
    const struct gate_record record = {clock_wall_ms(), tag, value, client, verdict};

    for (struct gate_listener *each = gate->listeners; each != NULL; each = each->next) {
        if (each->heard != NULL) {
            each->heard(each->context, &record);
        }
    }
}

void *ticket_new(struct gate *gate, size_t size, const struct ticket_kind *kind,
                 const struct gate_caller *caller)
{
    struct gate_ticket *ticket = memory_new(1, size);

    *ticket = (struct gate_ticket){.kind = kind, .gate = gate, .caller = *caller};
    ticket->suspended_ns = clock_suspended_ns();
    ticket->caller.client = arena_text(&ticket->arena, caller->client);
    pthread_mutex_lock(&gate->lock);
    return ticket;
}

const struct plant *ticket_plant(const struct gate_ticket *ticket)
{
    return ticket->gate->plant;
}

struct gate_item ticket_keep_item(struct gate_ticket *ticket, struct gate_item item)
{
    if (item.tag != NULL) {
        item.tag = arena_text(&ticket->arena, item.tag);
    }
    if (item.value.kind == VALUE_TEXT) {
        item.value.text = arena_text(&ticket->arena, item.value.text);
    }
    return item;
}

void ticket_refuse(struct gate_ticket *ticket, enum gate_verdict verdict,
                   const struct tagway_error *error)
{
    if (ticket->outcome.verdict == GATE_OK) {
        ticket->outcome = (struct gate_outcome){verdict, *error};
    }
}

static bool uses_bus(const struct gate_ticket *ticket, const struct tagway_host *bus)
{
    for (size_t i = 0; i < ticket->bus_count; i++) {
        if (ticket->buses[i] == bus) {
            return true;
        }
    }
    return false;
}

struct tagway_host *ticket_add_bus(struct gate_ticket *ticket, const struct tagway_bus *bus)
{
    struct tagway_host *host = bus != NULL ? ticket->gate->buses[bus_config_of(bus)->index] : NULL;
    struct tagway_error error = {0};

    if (uses_bus(ticket, host)) {
        return host;
    }
    ticket->buses = memory_resize(ticket->buses, ticket->bus_count + 1, sizeof(void *));
    ticket->buses[ticket->bus_count++] = host;
    if (bus == NULL) {
        return NULL;
    }

    if (bus->simulate && ticket->caller.needs_real_bus) {
        tagway_fail(&error, "bus %s is simulated (see serve_simulated)", bus->name);
        ticket_refuse(ticket, GATE_NOT_SENT, &error);
        ticket->is_rejected = true;
    } else if (task_count(host, NULL) >= MOST_TASKS_A_BUS) {
        tagway_fail(&error, "bus %s has %d requests waiting already", bus->name, MOST_TASKS_A_BUS);
        ticket_refuse(ticket, GATE_QUEUE_FULL, &error);
    }
    return host;
}

/* On any thread. The main loop takes it from here. */
static void task_ended(struct task *task)
{
    struct gate_ticket *ticket = CONTAINER_OF(task, struct gate_ticket, task);
    struct gate *gate = ticket->gate;

    pthread_mutex_lock(&gate->lock);
    STAILQ_INSERT_TAIL(&gate->ended, ticket, among_ended);
    loop_wake(&gate->wakeup);
    pthread_mutex_unlock(&gate->lock);
}

/* With the lock held, so that the ticket cannot end before it has been listed. */
static void send_locked(struct gate_ticket *ticket, struct tagway_host *bus,
                        const struct tagway_device *device)
{
    struct tagway_error error = {0};

    ticket->bus = bus;
    ticket->task = (struct task){ticket->kind->step, task_ended, device};

    /* If the bus picked it up first, the deadline's timer would take it for a write under way. */
    if (bus != NULL && tagway_now_ns() >= ticket->caller.deadline_ns) {
        tagway_fail(&error, "the line was not free in time; nothing was sent");
        ticket_refuse(ticket, GATE_NOT_SENT, &error);
    }
    if (ticket->outcome.verdict == GATE_OK && bus != NULL) {
        if (task_submit(bus, &ticket->task, &error) == 0) {
            return;
        }
        ticket_refuse(ticket, GATE_NOT_SENT, &error);
    }
    STAILQ_INSERT_TAIL(&ticket->gate->ended, ticket, among_ended);
    loop_wake(&ticket->gate->wakeup);
}

void ticket_send(struct gate_ticket *ticket, struct tagway_host *bus,
                 const struct tagway_device *device)
{
    pthread_mutex_lock(&ticket->gate->lock);
    send_locked(ticket, bus, device);
    pthread_mutex_unlock(&ticket->gate->lock);
}

struct gate_ticket *ticket_begin(struct gate_ticket *ticket, const struct tagway_device *device)
{
    struct gate *gate = ticket->gate;

    TAILQ_INSERT_TAIL(&gate->tickets, ticket, among_all);
    if (ticket->caller.deadline_ns < gate->timer_ns) {
        gate->timer_ns = ticket->caller.deadline_ns;
        loop_timer_set(&gate->timer, gate->timer_ns, 0);
    }
    send_locked(ticket, ticket->bus_count > 0 ? ticket->buses[0] : NULL, device);
    pthread_mutex_unlock(&gate->lock);
    return ticket;
}

bool ticket_may_send(const struct gate_ticket *ticket, struct tagway_call *call)
{
    const struct tagway_device *device = ticket->task.device;

    if (clock_boot_ns() - ticket->suspended_ns >= ticket->caller.deadline_ns) {
        tagway_fail(&call->error, "the line was not free in time");
        return false;
    }
    if (device != NULL && !device->enabled) {
        tagway_fail(&call->error, "device %s is disabled", device->name);
        return false;
    }
    if (device != NULL && jobs_await_setup(ticket->bus, device->index)) {
        tagway_fail(&call->error, "device %s is offline, and has yet to be set up", device->name);
        return false;
    }
    return true;
}

static void tell_caller(struct gate_ticket *ticket, const struct gate_outcome *outcome)
{
    const struct gate_caller caller = ticket->caller;

    ticket->caller.done = NULL;
    if (caller.done != NULL) {
        caller.done(caller.context, outcome);
    }
}

static void judge_task(struct gate_ticket *ticket)
{
    enum tagway_result result = ticket->task.result;
    const struct tagway_error *error = &ticket->task.work.call.error;

    assert(result != TAGWAY_PENDING);
    if (result == TAGWAY_REFUSED || result == TAGWAY_BUSY) {
        ticket_refuse(ticket, GATE_REFUSED, error);
    } else if (result != TAGWAY_DONE) {
        ticket_refuse(ticket, ticket->is_unconfirmed ? GATE_NO_ANSWER : GATE_NOT_SENT, error);
    }
}

static struct gate_ticket *take_ended(struct gate *gate)
{
    pthread_mutex_lock(&gate->lock);
    struct gate_ticket *ticket = STAILQ_FIRST(&gate->ended);
    if (ticket != NULL) {
        STAILQ_REMOVE_HEAD(&gate->ended, among_ended);
    }
    pthread_mutex_unlock(&gate->lock);
    return ticket;
}

void gate_catch_up(struct gate *gate)
{
    for (struct gate_ticket *ticket; (ticket = take_ended(gate)) != NULL;) {
        judge_task(ticket);
        if (!ticket->kind->conclude(ticket)) {
            continue;
        }

        pthread_mutex_lock(&gate->lock);
        TAILQ_REMOVE(&gate->tickets, ticket, among_all);
        pthread_mutex_unlock(&gate->lock);

        tell_caller(ticket, &ticket->outcome);
        arena_free(&ticket->arena);
        free(ticket->buses);
        free(ticket);
    }
}

static void woken(void *context)
{
    gate_catch_up(context);
}

/* False if its task has started, or ended. */
static bool take_back(struct gate_ticket *ticket, const char *why)
{
    struct tagway_error error = {0};

    if (ticket->bus == NULL || !task_withdraw(ticket->bus, &ticket->task)) {
        return false;
    }
    tagway_fail(&error, "%s; nothing was sent", why);
    ticket_refuse(ticket, GATE_NOT_SENT, &error);
    task_ended(&ticket->task);
    return true;
}

/* A ticket whose caller has waited long enough; or NULL, with the timer set for the next. */
static struct gate_ticket *find_overdue(struct gate *gate, int64_t now_ns)
{
    struct gate_ticket *ticket;

    pthread_mutex_lock(&gate->lock);
    gate->timer_ns = TAGWAY_NEVER;
    TAILQ_FOREACH (ticket, &gate->tickets, among_all) {
        if (ticket->caller.done != NULL && !ticket->is_overdue) {
            gate->timer_ns = clock_min(gate->timer_ns, ticket->caller.deadline_ns);
        }
        if (gate->timer_ns <= now_ns) {
            break;
        }
    }
    loop_timer_set(&gate->timer, gate->timer_ns, 0);
    pthread_mutex_unlock(&gate->lock);
    return ticket;
}

/* A task that has started runs to its end, and its true result is recorded. */
static void check_deadlines(void *context)
{
    static const struct gate_outcome late = {GATE_NO_ANSWER,
                                             {"the device did not confirm in time"}};
    struct gate *gate = context;
    struct gate_ticket *ticket;

    gate_catch_up(gate);
    while ((ticket = find_overdue(gate, tagway_now_ns())) != NULL) {
        ticket->is_overdue = true;
        if (!take_back(ticket, "the line was not free in time") && !ticket->caller.waits_for_end) {
            tell_caller(ticket, &late);
        }
        gate_catch_up(gate);
    }
}

bool gate_has_rejected(const struct gate_ticket *ticket)
{
    return ticket->is_rejected;
}

void gate_abandon(struct gate_ticket *ticket)
{
    ticket->caller.done = NULL;
}

void gate_withdraw(struct gate_ticket *ticket)
{
    gate_abandon(ticket);
    take_back(ticket, "it was taken back");
}

bool gate_needs_bus(struct gate *gate, const struct tagway_host *bus, bool to_send)
{
    int64_t now_ns = tagway_now_ns();
    const struct gate_ticket *ticket;

    pthread_mutex_lock(&gate->lock);
    TAILQ_FOREACH (ticket, &gate->tickets, among_all) {
        if (uses_bus(ticket, bus) && (!to_send || now_ns < ticket->caller.deadline_ns)) {
            break;
        }
    }
    pthread_mutex_unlock(&gate->lock);
    return ticket != NULL;
}

void gate_set_plant(struct gate *gate, const struct plant *plant, struct tagway_host *const *buses)
{
    pthread_mutex_lock(&gate->lock);
    gate->plant = plant;
    gate->buses = buses;
    free(gate->claims);
    gate->claims = NULL;
    pthread_mutex_unlock(&gate->lock);
}

void gate_claim(struct gate *gate, const struct tag_config *tag, enum gate_role role, bool claims)
{
    pthread_mutex_lock(&gate->lock);
    if (gate->claims == NULL) {
        gate->claims = memory_new(gate->plant->tag_count, sizeof *gate->claims);
    }

    uint16_t *count = &gate->claims[tag->index][role];
    assert(gate->plant->tags[tag->index] == tag && (claims || *count > 0));
    *count = (uint16_t)(*count + (claims ? 1 : -1));
    pthread_mutex_unlock(&gate->lock);

    for (struct gate_listener *each = gate->listeners; each != NULL; each = each->next) {
        if (role == GATE_SAFE_STATE && each->safe_state_changed != NULL) {
            each->safe_state_changed(each->context, tag);
        }
    }
}

bool gate_is_claimed(const struct gate *gate, const struct tag_config *tag, enum gate_role role)
{
    return gate->claims != NULL && gate->claims[tag->index][role] > 0;
}

void gate_withhold(struct gate *gate, const struct tag_config *tag)
{
    struct tagway_host *bus = gate->buses[bus_config_of(tag->public.device->bus)->index];

    withheld_set(bus, host_own_tag(bus, &tag->public), true);
}

struct gate *gate_new(struct loop *loop, struct tagway_error *error)
{
    struct gate *gate = memory_new(1, sizeof *gate);

    pthread_mutex_init(&gate->lock, NULL);
    TAILQ_INIT(&gate->tickets);
    STAILQ_INIT(&gate->ended);
    gate->timer_ns = TAGWAY_NEVER;
    if (loop_timer_open(&gate->timer, loop, check_deadlines, gate, error) < 0 ||
        loop_wakeup_open(&gate->wakeup, loop, woken, gate, error) < 0) {
        gate_free(gate);
        return NULL;
    }
    return gate;
}

void gate_free(struct gate *gate)
{
    if (gate == NULL) {
        return;
    }
    assert(TAILQ_EMPTY(&gate->tickets));
    loop_source_close(&gate->timer);
    loop_source_close(&gate->wakeup);
    pthread_mutex_destroy(&gate->lock);
    free(gate->claims);
    free(gate);
}
