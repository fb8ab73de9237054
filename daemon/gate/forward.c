/* Passes a client's request to a device as it is. */
#include <assert.h>

#include "gate/read_back.h"
#include "gate/ticket.h"

enum {
    /* Half of a bus's queue, so that clients' tools cannot shut out writes and safe values. */
    MOST_FORWARDS_A_BUS = 32,
    EXCEPTION_FLAG = 0x80
};

struct forwarding {
    struct gate_ticket ticket;
    struct tagway_forward forward;
    struct gate_item as_asked;
    struct register_span writes;
};

static enum tagway_result step(struct task *task, struct tagway_host *bus, struct tagway_call *call)
{
    struct forwarding *forwarding = CONTAINER_OF(task, struct forwarding, ticket.task);

    if (call->step == 0 && !ticket_may_send(&forwarding->ticket, call)) {
        return TAGWAY_FAILED;
    }

    enum tagway_result result = bus->driver->forward(bus->state, &forwarding->forward, call);
    forwarding->ticket.is_unconfirmed = !call->nothing_sent;
    if (result == TAGWAY_PENDING) {
        /* The driver has found a device at the address, and wants it to itself. */
        if (jobs_overlap(bus) && task->device == NULL && call->nothing_sent) {
            task->device = forwarding->forward.device;
        }
        return result;
    }

    tagway_count(bus, NULL, result == TAGWAY_DONE ? "forwarded" : "forwards_failed", 1);
    if (forwarding->forward.device != NULL && !call->nothing_sent) {
        read_back_registers(bus, forwarding->forward.device, forwarding->writes, tagway_now_ns());
    }
    return result;
}

/* The client gets the device's exception as its reply, and the record calls that a refusal. */
static bool conclude(struct gate_ticket *ticket)
{
    const struct forwarding *forwarding = CONTAINER_OF(ticket, struct forwarding, ticket);
    struct gate_outcome *outcome = &ticket->outcome;

    if (forwarding->forward.reply_size == 0) {
        ticket_refuse(ticket, GATE_NO_ANSWER, &(struct tagway_error){"there was no reply"});
    }
    outcome->reply = forwarding->forward.reply;
    outcome->reply_size = forwarding->forward.reply_size;

    if (forwarding->as_asked.tag != NULL) {
        bool is_exception = outcome->verdict == GATE_OK && (outcome->reply[0] & EXCEPTION_FLAG);

        gate_record(ticket->gate, forwarding->as_asked.tag, forwarding->as_asked.value,
                    ticket->caller.client, is_exception ? GATE_REFUSED : outcome->verdict);
    }
    return true;
}

static bool is_forwarding(const struct task *task)
{
    return task->step == step;
}

static void route(struct forwarding *forwarding, const struct gate_forward *request)
{
    struct gate_ticket *ticket = &forwarding->ticket;
    const struct bus_config *bus = plant_find_bus(ticket_plant(ticket), request->bus);
    const struct device_config *device =
        request->device != NULL ? plant_find_device(ticket_plant(ticket), request->device) : NULL;
    struct tagway_error error = {0};

    if (bus == NULL || bus->driver->forward == NULL ||
        (request->device != NULL && (device == NULL || device->public.bus != &bus->public))) {
        tagway_fail(&error, "bus %s no longer takes this request", request->bus);
        ticket_refuse(ticket, GATE_NOT_SENT, &error);
        return;
    }

    const struct gate_scope *scope = ticket->caller.scope;
    if (request->as_asked.tag != NULL && scope != NULL && !scope->is_everything) {
        tagway_fail(&error, "a forwarded write needs \"writable: true\"");
        ticket_refuse(ticket, GATE_DENIED, &error);
        return;
    }

    struct tagway_host *host = ticket_add_bus(ticket, &bus->public);
    if (device != NULL) {
        forwarding->forward.device = host_device(host, device->public.index);
    }
    if (task_count(host, is_forwarding) >= MOST_FORWARDS_A_BUS) {
        tagway_fail(&error, "bus %s has %d forwarded requests waiting already", request->bus,
                    MOST_FORWARDS_A_BUS);
        ticket_refuse(ticket, GATE_QUEUE_FULL, &error);
    }
}

struct gate_ticket *gate_forward(struct gate *gate, const struct gate_forward *request,
                                 const struct gate_caller *caller)
{
    static const struct ticket_kind kind = {step, conclude};
    struct forwarding *forwarding = ticket_new(gate, sizeof *forwarding, &kind, caller);

    assert(request->pdu_size <= TAGWAY_MAX_PDU);
    forwarding->as_asked = ticket_keep_item(&forwarding->ticket, request->as_asked);
    forwarding->writes = request->writes;
    forwarding->forward = (struct tagway_forward){.address = request->address,
                                                  .request_size = request->pdu_size,
                                                  .deadline_ns = caller->deadline_ns};
    memcpy(forwarding->forward.request, request->pdu, request->pdu_size);
    route(forwarding, request);
    return ticket_begin(&forwarding->ticket, forwarding->forward.device);
}
