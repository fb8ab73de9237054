/* Names a write, and finds the values in it. */
#include "outlets/modbus/service/write_record.h"

#include "outlets/modbus/service/write_plan.h"

static bool is_understood(const struct frame *frame, struct request *request)
{
    return request_writes_table(frame->pdu.bytes[0]) &&
           request_parse(frame->pdu.bytes, frame->pdu.size, request) == NO_EXCEPTION;
}

struct gate_item write_describe(const struct frame *frame, struct write_description *room)
{
    struct gate_item item = {room->subject, value_of_text(room->text)};
    struct request request;

    /* The longest requests lose their last bytes: a value's text is no longer than a string's. */
    for (size_t i = 0; i < frame->pdu.size && i < TAGWAY_MAX_STRING / 2; i++) {
        snprintf(room->text + 2 * i, 3, "%02X", frame->pdu.bytes[i]);
    }
    if (!is_understood(frame, &request)) {
        snprintf(room->subject, sizeof room->subject, "unit %u function %u", frame->address,
                 frame->pdu.bytes[0]);
        return item;
    }

    snprintf(room->subject, sizeof room->subject, "unit %u %s %u", frame->address,
             served_table_name(request.table), request.write.start);
    if (span_count(request.write) == 1 && request.function != MASK_WRITE_REGISTER) {
        item.value = value_of_integer(request.table == TAGWAY_COIL ? request.data[0] & 1
                                                                   : word_read(request.data));
    }
    return item;
}

/* False if the request names no tags. */
static bool record_by_tags(struct gate *gate, const struct served_unit *unit,
                           const struct request *request, const char *client,
                           enum gate_verdict verdict)
{
    struct point_run run = write_plan_points(unit, request);
    const struct write_plan *plan = write_plan_make(run, request);
    const struct gate_item *item = plan->items;

    for (const struct point *point = run.first; point != run.end; point++) {
        if (point->tag != NULL) {
            bool is_blameless = verdict == GATE_READ_ONLY && point_is_writable(point);

            gate_record(gate, item->tag, item->value, client,
                        is_blameless ? GATE_NOT_SENT : verdict);
            item++;
        }
    }
    return plan->count > 0;
}

void write_record(struct gate *gate, const struct served_unit *unit, const struct frame *frame,
                  const char *client, enum gate_verdict verdict)
{
    struct request request;
    struct write_description description;
    bool has_values = is_understood(frame, &request) && request.function != MASK_WRITE_REGISTER;

    if (!has_values || unit == NULL || !record_by_tags(gate, unit, &request, client, verdict)) {
        struct gate_item item = write_describe(frame, &description);

        gate_record(gate, item.tag, item.value, client, verdict);
    }
}
