/* Waits for a device's answer, or for the bus to acknowledge a frame, without holding the line. */
#include <string.h>

#include "can/can_bus.h"

/* J1939's 255 packets, 200 ms apart. A sender that begins again and again gets no more. */
static const int64_t longest_answer_ns = 51 * TAGWAY_SECOND;

struct exchange *exchange_for(struct can_bus *bus, const struct tagway_device *device,
                              const struct tagway_call *call)
{
    struct exchange *exchange = &bus->exchanges[device->index];

    if (call->step == 0) {
        *exchange = (struct exchange){.result = TAGWAY_PENDING};
    }
    return exchange;
}

void exchange_prolong(struct can_bus *bus, const struct tagway_device *device)
{
    struct exchange *exchange = &bus->exchanges[device->index];

    exchange->deadline_ns = earlier(tagway_now_ns(), exchange->began_ns + longest_answer_ns) +
                            settings_of_device(device)->timeout_ns;
}

enum tagway_result exchange_send(struct can_bus *bus, const struct tagway_device *device,
                                 const struct canfd_frame *frame, bool is_write,
                                 struct tagway_error *error)
{
    struct exchange *exchange = &bus->exchanges[device->index];

    exchange->has_begun = true;
    exchange->result = TAGWAY_PENDING;
    exchange->began_ns = tagway_now_ns();
    exchange->awaits_echo = is_write;
    exchange->sent = *frame;
    exchange_prolong(bus, device);

    enum tagway_result result = can_bus_send(bus, frame, error);
    exchange->awaits_echo = exchange->awaits_echo && result == TAGWAY_DONE;
    return result;
}

void exchange_end(struct can_bus *bus, const struct tagway_device *device,
                  enum tagway_result result)
{
    struct exchange *exchange = &bus->exchanges[device->index];

    exchange->result = result;
    exchange->awaited = NULL;
    exchange->awaits_echo = false;
    tagway_note_latency(bus->host, device, tagway_now_ns() - exchange->began_ns);
    tagway_resume(bus->host, device);
}

void exchange_hear_echo(struct can_bus *bus, const struct canfd_frame *frame)
{
    for (size_t i = 0; i < bus->config->device_count; i++) {
        struct exchange *exchange = &bus->exchanges[i];

        if (exchange->awaits_echo && exchange->sent.can_id == frame->can_id &&
            memcmp(exchange->sent.data, frame->data, frame->len) == 0) {
            exchange->awaits_echo = false;
            tagway_resume(bus->host, bus->config->devices[i]);
        }
    }
}

/* A controller repeats a frame until somebody acknowledges it, which may be hours later. */
static enum tagway_result abandon_frame(struct can_bus *bus, struct tagway_error *error)
{
    const struct link_kind *kind = bus->link->kind;
    bool is_discarded = kind->discard_unsent != NULL && kind->discard_unsent(bus->link);

    tagway_fail_because(error, "absent", "no node acknowledged the frame; %s",
                        is_discarded ? "the interface is reset, so that it is not sent later"
                                     : "without CAP_NET_ADMIN it cannot be taken back, and may "
                                       "still be sent");
    return is_discarded ? TAGWAY_PORT_LOST : TAGWAY_FAILED;
}

enum tagway_result exchange_await(struct can_bus *bus, const struct tagway_device *device,
                                  struct tagway_call *call)
{
    struct exchange *exchange = &bus->exchanges[device->index];

    call->resume_ns = exchange->deadline_ns - tagway_now_ns();
    if (exchange->result != TAGWAY_PENDING || call->resume_ns > 0) {
        return exchange->result;
    }

    exchange->awaited = NULL;
    if (exchange->awaits_echo) {
        exchange->awaits_echo = false;
        return abandon_frame(bus, &call->error);
    }
    tagway_fail_because(&call->error, "timeout", "no answer");
    return TAGWAY_FAILED;
}
