/* What the gate's writes and forwarded requests share. Private to gate/. */
#pragma once

#include <sys/queue.h>

#include "bus/work/task.h"
#include "gate/gate.h"

struct ticket_kind {
    /* The task's step, on the bus's thread. */
    enum tagway_result (*step)(struct task *task, struct tagway_host *bus,
                               struct tagway_call *call);
    /* After the task has ended: sends a further one and returns false, or makes the record. */
    bool (*conclude)(struct gate_ticket *ticket);
};

/* The first member of a larger struct. */
struct gate_ticket {
    struct task task;
    const struct ticket_kind *kind;
    struct gate *gate;
    /* For all that the request needs; it is freed with the ticket. */
    struct arena arena;
    /* `done` is NULL once the caller has been told, or has gone. */
    struct gate_caller caller;
    /* The bus of the present task, and those of all its tasks. */
    struct tagway_host *bus;
    struct tagway_host **buses;
    size_t bus_count;
    /* Set by the task: something has left that the device has not confirmed. */
    bool is_unconfirmed;
    bool is_rejected;
    bool is_overdue;
    /* As it was when the request came: the time of a suspend counts towards the deadline. */
    int64_t suspended_ns;
    /* Once the verdict is not GATE_OK, it stays. */
    struct gate_outcome outcome;
    TAILQ_ENTRY(gate_ticket) among_all;
    STAILQ_ENTRY(gate_ticket) among_ended;
};

/* Makes a ticket of `size` bytes, and keeps the gate's plant from changing until ticket_begin. */
void *ticket_new(struct gate *gate, size_t size, const struct ticket_kind *kind,
                 const struct gate_caller *caller);
const struct plant *ticket_plant(const struct gate_ticket *ticket);

/*
 * Between the two: notes that the request will use a bus, or refuses it. Returns the running bus.
 * NULL stands for the gateway's own tags, whose task ends at once.
 */
struct tagway_host *ticket_add_bus(struct gate_ticket *ticket, const struct tagway_bus *bus);

/* Sends its first task, for `device` or none, unless it has been refused. */
struct gate_ticket *ticket_begin(struct gate_ticket *ticket, const struct tagway_device *device);

void ticket_send(struct gate_ticket *ticket, struct tagway_host *bus,
                 const struct tagway_device *device);

/* Sets the verdict, unless there is one already. */
void ticket_refuse(struct gate_ticket *ticket, enum gate_verdict verdict,
                   const struct tagway_error *error);

struct gate_item ticket_keep_item(struct gate_ticket *ticket, struct gate_item item);

/* On the bus's thread, before each transaction: false, with an error, if it may not be sent. */
bool ticket_may_send(const struct gate_ticket *ticket, struct tagway_call *call);
