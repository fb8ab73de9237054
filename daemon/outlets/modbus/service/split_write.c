/* Keeps the first half of a value until the second comes. */
#include "outlets/modbus/service/split_write.h"

#include "outlets/modbus/service/write_plan.h"
#include "outlets/modbus/service/write_record.h"

/* Function 6, or 16 with one register. */
static bool writes_one_register(const struct frame *frame, struct request *request)
{
    uint8_t function = frame->pdu.bytes[0];

    return (function == WRITE_REGISTER || function == WRITE_REGISTERS) &&
           request_parse(frame->pdu.bytes, frame->pdu.size, request) == NO_EXCEPTION &&
           span_count(request->write) == 1;
}

/* Whether a point of two registers begins there, and this client may write it. */
static bool begins_point(const struct served_unit *unit, const struct peer *peer,
                         struct request request)
{
    if (unit == NULL || !peer_may_write(peer, &unit->access)) {
        return false;
    }

    request.write.end++;
    struct point_run run = write_plan_points(unit, &request);
    return write_plan_is_possible(unit, &request) && run.first->count == 2 &&
           (run.first->target == NULL ||
            gate_scope_allows(peer->writable, run.first->target->public.name));
}

void split_write_drop(struct requester *requester)
{
    struct first_half *half = &requester->first_half;
    struct write_description description;

    if (half->gate != NULL) {
        struct gate_item item = write_describe(&half->frame, &description);

        gate_record(half->gate, item.tag, item.value, requester->peer.name, GATE_NOT_SENT);
        half->gate = NULL;
    }
}

enum split_step split_write_take(const struct gateway_view *gateway, const struct served_map *map,
                                 struct requester *requester, const struct frame *frame,
                                 int64_t keep_until_ns, struct frame *joined)
{
    struct first_half *half = &requester->first_half;
    struct request first;
    struct request request;

    if (!writes_one_register(frame, &request)) {
        split_write_drop(requester);
        return SPLIT_NONE;
    }

    if (half->gate != NULL && half->generation == gateway->generation &&
        tagway_now_ns() < half->keep_until_ns && half->frame.address == frame->address &&
        writes_one_register(&half->frame, &first) && first.write.end == request.write.start) {
        const uint8_t data[] = {first.data[0], first.data[1], request.data[0], request.data[1]};

        *joined = *frame;
        joined->pdu = pdu_write_many(span_union(first.write, request.write), data);
        half->gate = NULL;
        return SPLIT_JOINED;
    }

    split_write_drop(requester);
    if (!begins_point(map->by_id[frame->address], &requester->peer, request)) {
        return SPLIT_NONE;
    }
    *half = (struct first_half){gateway->gate, gateway->generation, keep_until_ns, *frame};
    return SPLIT_FIRST_HALF;
}
