/* Names a write, and finds the values in it. */
#include "outlets/modbus/service/write_record.h"

#include "outlets/modbus/service/service_private.h"

static bool is_understood(const struct frame *frame, struct request *request)
{
    return request_writes_table(frame->pdu[0]) &&
           request_parse(frame->pdu, frame->pdu_size, request) == NO_EXCEPTION;
}

void write_subject(const struct frame *frame, char subject[WRITE_SUBJECT_SIZE])
{
    struct request request;

    if (is_understood(frame, &request)) {
        snprintf(subject, WRITE_SUBJECT_SIZE, "unit %u %s %u", frame->unit_id,
                 served_table_name(request.table), request.write.address);
    } else {
        snprintf(subject, WRITE_SUBJECT_SIZE, "unit %u function %u", frame->unit_id, frame->pdu[0]);
    }
}

/* False if the request names no tags. */
static bool record_by_tags(struct service *service, const struct served_unit *unit,
                           const struct request *request, const char *client,
                           enum gate_verdict verdict)
{
    struct point_run run = write_plan_points(unit, request);
    const struct gate_item *item = service->plan.items;

    write_plan_make(&service->plan, run, request);
    for (const struct point *point = run.first; point != run.end; point++) {
        if (point->tag != NULL) {
            bool is_blameless = verdict == GATE_READ_ONLY && point_is_writable(point);

            gate_record(service->setup.gate, item->tag->public.name, item->value, client,
                        is_blameless ? GATE_NOT_SENT : verdict);
            item++;
        }
    }
    return service->plan.count > 0;
}

static struct value whole_request(const struct frame *frame, char text[VALUE_TEXT_SIZE])
{
    /* The longest requests lose their last bytes: a value's text is no longer than a string's. */
    size_t size = frame->pdu_size < TAGWAY_MAX_STRING / 2 ? frame->pdu_size : TAGWAY_MAX_STRING / 2;

    for (size_t i = 0; i < size; i++) {
        snprintf(text + 2 * i, 3, "%02X", frame->pdu[i]);
    }
    return value_of_text(text);
}

void write_record(struct service *service, const struct frame *frame, const char *client,
                  enum gate_verdict verdict)
{
    const struct served_unit *unit = service->sources.map->by_id[frame->unit_id];
    struct request request;
    bool has_values = is_understood(frame, &request) && request.function != MASK_WRITE_REGISTER;
    char subject[WRITE_SUBJECT_SIZE];
    char text[VALUE_TEXT_SIZE];
    struct value value;

    if (has_values && unit != NULL && record_by_tags(service, unit, &request, client, verdict)) {
        return;
    }

    if (has_values && request.write.count == 1) {
        value = value_of_integer(request.table == TAGWAY_COIL ? request.data[0] & 1
                                                              : word_read(request.data));
    } else {
        value = whole_request(frame, text);
    }
    write_subject(frame, subject);
    gate_record(service->setup.gate, subject, value, client, verdict);
}
