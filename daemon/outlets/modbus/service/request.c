/* Checks the shape of each request. */
#include "outlets/modbus/service/request.h"

#include <string.h>

enum {
    SPAN_SIZE = 4,
    SIMPLE_SIZE = 1 + SPAN_SIZE,
    MASK_WRITE_SIZE = 7,
    COIL_ON = 0xFF00
};

bool request_reads_table(uint8_t function)
{
    return (function >= READ_COILS && function <= READ_INPUT) || function == READ_WRITE_REGISTERS;
}

bool request_writes_table(uint8_t function)
{
    return function == WRITE_COIL || function == WRITE_REGISTER || function == WRITE_COILS ||
           function == WRITE_REGISTERS || function == MASK_WRITE_REGISTER ||
           function == READ_WRITE_REGISTERS;
}

bool request_is_harmless(const uint8_t *pdu, size_t size)
{
    switch (pdu[0]) {
    case READ_COILS:
    case READ_DISCRETES:
    case READ_HOLDING:
    case READ_INPUT:
    case READ_EXCEPTION_STATUS:
    case GET_EVENT_COUNTER:
    case GET_EVENT_LOG:
    case REPORT_SERVER_ID:
    case READ_FILE_RECORD:
    case READ_FIFO_QUEUE:
        return true;
    case ENCAPSULATED:
        return size > 1 && pdu[1] == DEVICE_IDENTIFICATION;
    default:
        return false;
    }
}

static enum tagway_table table_of(uint8_t function)
{
    switch (function) {
    case READ_COILS:
    case WRITE_COIL:
    case WRITE_COILS:
        return TAGWAY_COIL;
    case READ_DISCRETES:
        return TAGWAY_DISCRETE;
    case READ_INPUT:
        return TAGWAY_INPUT;
    default:
        return TAGWAY_HOLDING;
    }
}

static bool parse_span(const uint8_t *bytes, unsigned most, struct span *span)
{
    *span = (struct span){word_read(bytes), word_read(bytes + 2)};
    return span->count >= 1 && span->count <= most;
}

/* A span, a count of bytes, and those bytes. */
static bool parse_block(const uint8_t *bytes, size_t size, unsigned most, struct request *request)
{
    if (size <= SPAN_SIZE || !parse_span(bytes, most, &request->write)) {
        return false;
    }

    size_t count = request->write.count;
    size_t data_size = request->table == TAGWAY_COIL ? (count + 7) / 8 : 2 * count;

    request->data = bytes + SPAN_SIZE + 1;
    return bytes[SPAN_SIZE] == data_size && size == SPAN_SIZE + 1 + data_size;
}

static bool parse_single(const uint8_t *pdu, struct request *request)
{
    request->write = (struct span){word_read(pdu + 1), 1};
    request->data = pdu + 3;
    return request->function != WRITE_COIL || word_read(request->data) == 0 ||
           word_read(request->data) == COIL_ON;
}

static bool has_right_shape(const uint8_t *pdu, size_t size, struct request *request)
{
    switch (request->function) {
    case READ_COILS:
    case READ_DISCRETES:
        return size == SIMPLE_SIZE && parse_span(pdu + 1, MOST_BITS_READ, &request->read);
    case READ_HOLDING:
    case READ_INPUT:
        return size == SIMPLE_SIZE && parse_span(pdu + 1, MOST_REGISTERS_READ, &request->read);
    case WRITE_COIL:
    case WRITE_REGISTER:
        return size == SIMPLE_SIZE && parse_single(pdu, request);
    case MASK_WRITE_REGISTER:
        return size == MASK_WRITE_SIZE && parse_single(pdu, request);
    case WRITE_COILS:
        return parse_block(pdu + 1, size - 1, MOST_BITS_WRITTEN, request);
    case WRITE_REGISTERS:
        return parse_block(pdu + 1, size - 1, MOST_REGISTERS_WRITTEN, request);
    default:
        return size > SIMPLE_SIZE && parse_span(pdu + 1, MOST_REGISTERS_READ, &request->read) &&
               parse_block(pdu + SIMPLE_SIZE, size - SIMPLE_SIZE, MOST_REGISTERS_WRITTEN_WITH_READ,
                           request);
    }
}

enum modbus_exception request_parse(const uint8_t *pdu, size_t size, struct request *request)
{
    *request = (struct request){.function = pdu[0], .table = table_of(pdu[0])};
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
    size_t size = pdu[0] == MASK_WRITE_REGISTER ? MASK_WRITE_SIZE : SIMPLE_SIZE;

    memcpy(reply, pdu, size);
    return size;
}
