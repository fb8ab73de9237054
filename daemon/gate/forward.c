/* Passes a client's request to a device as it is. */
#include "bus/host.h"
#include "gate/ticket.h"

struct forwarding {
    struct gate_ticket ticket;
    struct tagway_forward forward;
};

static enum tagway_result step(struct task *task, struct tagway_host *bus, struct tagway_call *call)
{
    struct forwarding *forwarding = CONTAINER_OF(task, struct forwarding, ticket.task);

    if (call->step == 0 && !gate_ticket_may_send(&forwarding->ticket, call)) {
        return TAGWAY_FAILED;
    }

    enum tagway_result result = bus->driver->forward(bus->state, &forwarding->forward, call);
    if (result != TAGWAY_PENDING) {
        tagway_count(bus, NULL, result == TAGWAY_DONE ? "forwarded" : "forwards_failed", 1);
    }
    return result;
}

static void done(struct task *task)
{
    struct forwarding *forwarding = CONTAINER_OF(task, struct forwarding, ticket.task);
    struct gate_outcome outcome = gate_ticket_outcome(&forwarding->ticket);

    outcome.reply = forwarding->forward.reply;
    outcome.reply_size = forwarding->forward.reply_size;
    gate_ticket_end(&forwarding->ticket, &outcome);
}

struct gate_ticket *gate_forward(struct gate *gate, const struct bus_config *bus,
                                 const struct tagway_forward *forward,
                                 const struct gate_caller *caller, struct gate_outcome *refusal)
{
    struct tagway_host *host = gate_bus_of(gate, bus);

    if (!gate_has_room(host, refusal)) {
        return NULL;
    }

    struct forwarding *forwarding = memory_new(1, sizeof *forwarding);
    struct gate_ticket *ticket = &forwarding->ticket;

    forwarding->forward = *forward;
    forwarding->forward.device = host_own_device(host, forward->device);
    ticket->bus = host;
    ticket->task = (struct task){step, done, forwarding->forward.device};
    gate_ticket_begin(ticket, gate, caller);
    forwarding->forward.deadline_ns = ticket->deadline_ns;
    task_submit(host, &ticket->task);
    return ticket;
}
