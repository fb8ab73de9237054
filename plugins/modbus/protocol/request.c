/* Checks the shape of each request. */
#include "modbus/protocol/request.h"

#include <assert.h>
#include <string.h>

enum {
    SPAN_SIZE = 4
};

bool request_reads_table(uint8_t function)
{
    return function_of(function)->most_read > 0;
}

bool request_writes_table(uint8_t function)
{
    return function_of(function)->most_written > 0;
}

bool request_is_harmless(const uint8_t *pdu, size_t size)
{
    if (pdu[0] == ENCAPSULATED) {
        return size > 1 && pdu[1] == DEVICE_IDENTIFICATION;
    }
    return function_of(pdu[0])->is_harmless;
}

/* An address and a count. */
static bool parse_span(const uint8_t *bytes, size_t size, unsigned most, struct span *span)
{
    if (size < SPAN_SIZE) {
        return false;
    }
    span->start = word_read(bytes);
    span->end = span->start + word_read(bytes + 2);
    return span_count(*span) >= 1 && span_count(*span) <= most;
}

/* A span, a count of bytes, and those bytes. */
static bool parse_block(const uint8_t *bytes, size_t size, unsigned most, struct request *request)
{
    if (!parse_span(bytes, size, most, &request->write)) {
        return false;
    }

    size_t data_size = span_data_size(request->write);
    request->data = bytes + SPAN_SIZE + 1;
    return size == SPAN_SIZE + 1 + data_size && bytes[SPAN_SIZE] == data_size;
}

/* A write of one coil or register is as long as its acknowledgement. */
static bool parse_single(const uint8_t *pdu, size_t size, struct request *request)
{
    if (size != (size_t)pdu_reply_size(pdu, size)) {
        return false;
    }
    request->write.start = word_read(pdu + 1);
    request->write.end = request->write.start + 1;
    request->data = pdu + 3;
    return request->function != WRITE_COIL || word_read(request->data) == 0 ||
           word_read(request->data) == COIL_ON;
}

static bool has_right_shape(const uint8_t *pdu, size_t size, struct request *request)
{
    const struct function *function = function_of(pdu[0]);
    size_t used = 1;

    if (function->most_written == 1) {
        return parse_single(pdu, size, request);
    }
    if (function->most_read > 0) {
        if (!parse_span(pdu + used, size - used, function->most_read, &request->read)) {
            return false;
        }
        used += SPAN_SIZE;
    }
    if (function->most_written > 0) {
        return parse_block(pdu + used, size - used, function->most_written, request);
    }
    return size == used;
}

enum modbus_exception request_parse(const uint8_t *pdu, size_t size, struct request *request)
{
    enum tagway_table table = function_of(pdu[0])->table;

    assert(table != TAGWAY_NO_TABLE);
    *request = (struct request){pdu[0], table, {table}, {table}};
    return has_right_shape(pdu, size, request) ? NO_EXCEPTION : ILLEGAL_VALUE;
}

size_t reply_exception(uint8_t function, enum modbus_exception code, uint8_t *reply)
{
    reply[0] = function | EXCEPTION_FLAG;
    reply[1] = (uint8_t)code;
    return 2;
}

size_t reply_acknowledgement(const uint8_t *pdu, uint8_t *reply)
{
    size_t size = (size_t)pdu_reply_size(pdu, 1);

    assert(request_writes_table(pdu[0]) && !request_reads_table(pdu[0]));
    memcpy(reply, pdu, size);
    return size;
}
