/* Applies an entry's rules to a requester, and hands out broadcasts. */
#include "outlets/modbus/serial/slave.h"

#include "outlets/modbus/service/write_plan.h"

void slave_configure(struct requester *requester, const struct slave_config *config)
{
    requester->peer.writable = &config->writable;
    requester->peer.is_on_port = config->serial.path != NULL;

    /* The last quarter is for telling the master that the device has not answered. */
    requester->longest_wait_ns = config->master_timeout_ns / 4 * 3;
}

void slave_broadcast(struct service *service, const struct slave_config *config,
                     struct requester *requester, const struct frame *frame, int64_t arrived_ns)
{
    const struct served_unit *previous = NULL;
    struct frame addressed = *frame;
    struct request request;
    uint8_t reply[TAGWAY_MAX_PDU];

    if (request_parse(frame->pdu.bytes, frame->pdu.size, &request) != NO_EXCEPTION) {
        return;
    }

    for (unsigned address = 1; address < ADDRESS_COUNT; address++) {
        const struct served_unit *unit = service_map(service)->by_id[address];

        /* A unit that has a range of addresses is written once. */
        if (!config->answers[address] || unit == previous ||
            !write_plan_is_possible(unit, &request)) {
            continue;
        }
        previous = unit;
        addressed.address = (uint8_t)address;
        service_handle(service, requester, &addressed, arrived_ns, tagway_now_ns(), reply);
        service_forget(requester);
    }
}
