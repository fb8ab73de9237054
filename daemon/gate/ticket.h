/* What the gate's writes and forwarded requests share. Private to bus/. */
#pragma once

#include "bus/work/task.h"
#include "gate/gate.h"

enum {
    GATE_CLIENT_SIZE = 128
};

/* The first member of a block from memory_new, which gate_ticket_end frees. */
struct gate_ticket {
    struct task task;
    struct gate *gate;
    struct tagway_host *bus;
    char client[GATE_CLIENT_SIZE];
    int64_t deadline_ns;
    bool is_withdrawn;
    /* NULL once the caller has been told, or has gone. */
    void (*done)(void *context, const struct gate_outcome *outcome);
    void *context;
    struct gate_ticket *next;
};

struct tagway_host *gate_bus_of(const struct gate *gate, const struct bus_config *bus);
struct tag_table *gate_table(const struct gate *gate);

/* False, with `refusal` set, if the bus has no room for another task. */
bool gate_has_room(struct tagway_host *bus, struct gate_outcome *refusal);

/* Starts the ticket's clock. The caller then submits its task. */
void gate_ticket_begin(struct gate_ticket *ticket, struct gate *gate,
                       const struct gate_caller *caller);

/* On the bus thread, before each transaction: false, with an error, if it may not be sent. */
bool gate_ticket_may_send(const struct gate_ticket *ticket, struct tagway_call *call);

/* The outcome that the finished task stands for. */
struct gate_outcome gate_ticket_outcome(const struct gate_ticket *ticket);

void gate_ticket_end(struct gate_ticket *ticket, const struct gate_outcome *outcome);
