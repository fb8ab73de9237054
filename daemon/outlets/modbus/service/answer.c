/* Checks a request in the specification's order: unit, function, access, counts, addresses. */
#include "outlets/modbus/service/answer.h"

#include "outlets/modbus/service/diagnostics.h"
#include "outlets/modbus/service/write_plan.h"

/* One request on its way through the checks. */
struct question {
    const struct answer_sources *sources;
    struct peer *peer;
    const struct frame *frame;
    int64_t now_ns;
    uint8_t *reply;
    struct answer answer;
};

#define COUNT(question, counter) \
    ((question)->sources->totals->counter++, (question)->peer->traffic.counter++)

static void refuse(struct question *question, enum answer_kind kind, enum modbus_exception code)
{
    question->answer.kind = kind;
    question->answer.reply_size =
        reply_exception(question->frame->pdu.bytes[0], code, question->reply);
}

static void deny(struct question *question, enum answer_kind kind)
{
    COUNT(question, denied);
    refuse(question, kind, ILLEGAL_FUNCTION);
}

size_t answer_read(struct image *image, const struct served_unit *unit,
                   const struct request *request, int64_t now_ns, uint8_t *reply)
{
    const struct image_query query = {unit, request->read, now_ns};
    enum modbus_exception exception = image_read(image, &query, reply + 2);
    unsigned count = span_count(request->read);

    if (exception != NO_EXCEPTION) {
        return reply_exception(request->function, exception, reply);
    }
    reply[0] = request->function;
    reply[1] = (uint8_t)(table_holds_bits(request->table) ? (count + 7) / 8 : 2 * count);
    return 2U + reply[1];
}

static void read_table(struct question *question)
{
    const struct served_unit *unit = question->answer.unit;
    struct image *image = question->sources->image;
    struct request request;

    if (request_parse(question->frame->pdu.bytes, question->frame->pdu.size, &request) !=
        NO_EXCEPTION) {
        refuse(question, ANSWER_READY, ILLEGAL_VALUE);
        return;
    }

    question->answer.reply_size =
        answer_read(image, unit, &request, question->now_ns, question->reply);
    if (question->reply[0] == request.function &&
        image_splits_value(image, &(struct image_query){unit, request.read})) {
        COUNT(question, split_reads);
    }
}

static enum modbus_exception check_write(const struct question *question)
{
    const struct served_unit *unit = question->answer.unit;
    struct request request;

    if (request_parse(question->frame->pdu.bytes, question->frame->pdu.size, &request) !=
        NO_EXCEPTION) {
        return ILLEGAL_VALUE;
    }
    if (!write_plan_is_possible(unit, &request)) {
        return ILLEGAL_ADDRESS;
    }
    if (span_count(request.read) == 0) {
        return NO_EXCEPTION;
    }
    return image_check(question->sources->image, &(struct image_query){unit, request.read});
}

static void write_table(struct question *question)
{
    const struct access_rule *access = &question->answer.unit->access;
    bool also_reads = request_reads_table(question->frame->pdu.bytes[0]);

    COUNT(question, writes);
    if (!peer_may_write(question->peer, access) ||
        (also_reads && !peer_may_read(question->peer, access))) {
        deny(question, ANSWER_REFUSED);
        return;
    }

    enum modbus_exception exception = check_write(question);
    if (exception != NO_EXCEPTION) {
        refuse(question, ANSWER_REFUSED, exception);
    } else {
        question->answer.kind = ANSWER_WRITE;
    }
}

/* A function that we do not know may write, and may read. */
static void forward(struct question *question)
{
    const struct served_unit *unit = question->answer.unit;
    uint8_t function = question->frame->pdu.bytes[0];
    bool may_read = peer_may_read(question->peer, &unit->access);
    bool only_writes = request_writes_table(function) && !request_reads_table(function);

    question->answer.kind = ANSWER_FORWARD;
    if (function == 0 || (function & EXCEPTION_FLAG)) {
        refuse(question, ANSWER_READY, ILLEGAL_FUNCTION);
    } else if (!request_is_harmless(question->frame->pdu.bytes, question->frame->pdu.size)) {
        COUNT(question, writes);
        if (!unit->forwards_writes || !peer_may_write(question->peer, &unit->access) ||
            !(may_read || only_writes)) {
            deny(question, ANSWER_REFUSED);
        }
    } else if (!may_read) {
        deny(question, ANSWER_DENIED);
    }
}

static bool is_about_the_server(uint8_t function)
{
    return function == DIAGNOSTICS || function == REPORT_SERVER_ID || function == ENCAPSULATED;
}

static size_t tell_about_the_server(const struct question *question)
{
    const struct served_unit *unit = question->answer.unit;
    const struct frame *frame = question->frame;

    if (frame->pdu.bytes[0] == DIAGNOSTICS) {
        return diagnostics_answer(frame, question->sources->totals, question->peer,
                                  question->reply);
    }
    if (frame->pdu.bytes[0] == REPORT_SERVER_ID) {
        return diagnostics_report_id(frame, question->reply);
    }
    return diagnostics_identify(frame, unit != NULL ? unit->description : NULL, question->reply);
}

static void read_something(struct question *question, const struct access_rule *access)
{
    if (!peer_may_read(question->peer, access)) {
        deny(question, ANSWER_DENIED);
    } else if (is_about_the_server(question->frame->pdu.bytes[0])) {
        question->answer.reply_size = tell_about_the_server(question);
    } else {
        read_table(question);
    }
}

/* Units 0 and 255 mean the server itself, which can say who it is even with no default unit. */
static void answer_without_unit(struct question *question)
{
    const struct frame *frame = question->frame;

    if ((frame->address == 0 || frame->address == UINT8_MAX) &&
        is_about_the_server(frame->pdu.bytes[0])) {
        read_something(question, &question->sources->map->access);
        return;
    }

    COUNT(question, unknown_units);
    if (request_writes_table(frame->pdu.bytes[0])) {
        COUNT(question, writes);
        refuse(question, ANSWER_REFUSED, NO_GATEWAY_PATH);
    } else {
        refuse(question, ANSWER_READY, NO_GATEWAY_PATH);
    }
}

static void dispatch(struct question *question)
{
    const struct served_unit *unit = question->answer.unit;
    uint8_t function = question->frame->pdu.bytes[0];

    if (unit == NULL) {
        answer_without_unit(question);
    } else if (unit->forward_bus != NULL) {
        forward(question);
    } else if (request_writes_table(function)) {
        write_table(question);
    } else if (request_reads_table(function) || is_about_the_server(function)) {
        read_something(question, &unit->access);
    } else {
        refuse(question, ANSWER_READY, ILLEGAL_FUNCTION);
    }
}

void answer_count_reply(struct traffic *traffic, const uint8_t *reply)
{
    if (reply[0] & EXCEPTION_FLAG) {
        traffic->exceptions++;
        traffic->exceptions_by_code[reply[1] <= NO_GATEWAY_ANSWER ? reply[1] : 0]++;
    }
}

struct answer answer_request(const struct answer_sources *sources, struct peer *peer,
                             const struct frame *frame, int64_t now_ns, uint8_t *reply)
{
    struct question question = {sources, peer, frame, now_ns, reply};

    question.answer.unit = sources->map->by_id[frame->address];
    question.answer.true_unit_id = sources->map->true_id[frame->address];
    COUNT(&question, requests);
    dispatch(&question);

    if (question.answer.reply_size > 0) {
        answer_count_reply(sources->totals, reply);
        answer_count_reply(&peer->traffic, reply);
    }
    return question.answer;
}
