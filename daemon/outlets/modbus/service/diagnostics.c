/* Diagnostics, the server's id, and device identification. */
#include "outlets/modbus/service/diagnostics.h"

#include "modbus/protocol/request.h"

enum diagnostic {
    RETURN_QUERY_DATA = 0x00,
    DIAGNOSTIC_REGISTER = 0x02,
    CLEAR_COUNTERS = 0x0A,
    BUS_MESSAGES = 0x0B,
    BUS_ERRORS = 0x0C,
    BUS_EXCEPTIONS = 0x0D,
    SERVER_MESSAGES = 0x0E,
    SERVER_BUSY = 0x11,
    CHARACTER_OVERRUNS = 0x12,
    CLEAR_OVERRUNS = 0x14,
};

enum read_code {
    READ_BASIC = 1,
    READ_ONE = 4
};

enum {
    DIAGNOSTIC_SIZE = 5,
    RUNNING = 0xFF,
    IDENTIFICATION_SIZE = 4,
    /* Regular identification, as a stream or one object at a time. */
    CONFORMITY = 0x82,
    OBJECT_COUNT_AT = 6,
    BASIC_OBJECTS = 3,
    REGULAR_OBJECTS = 7,
    /* Keeps all objects together within one reply. */
    LONGEST_OBJECT = 160
};

/* What cannot happen over TCP, such as an overrun, counts 0. */
static uint64_t count_of(uint16_t diagnostic, const struct traffic *traffic)
{
    switch (diagnostic) {
    case BUS_MESSAGES:
        return traffic->requests;
    case BUS_ERRORS:
        return traffic->foreign_frames;
    case BUS_EXCEPTIONS:
        return traffic->exceptions;
    case SERVER_MESSAGES:
        return traffic->requests - traffic->unknown_units;
    case SERVER_BUSY:
        return traffic->exceptions_by_code[DEVICE_BUSY];
    default:
        return 0;
    }
}

static bool is_counter(uint16_t diagnostic)
{
    return diagnostic == DIAGNOSTIC_REGISTER || diagnostic == CLEAR_OVERRUNS ||
           (diagnostic >= CLEAR_COUNTERS && diagnostic <= CHARACTER_OVERRUNS);
}

size_t diagnostics_answer(const struct frame *frame, const struct traffic *totals,
                          struct peer *peer, uint8_t *reply)
{
    if (frame->pdu.size < 3) {
        return reply_exception(DIAGNOSTICS, ILLEGAL_VALUE, reply);
    }

    uint16_t diagnostic = word_read(frame->pdu.bytes + 1);
    memcpy(reply, frame->pdu.bytes, frame->pdu.size);
    if (diagnostic == RETURN_QUERY_DATA) {
        return frame->pdu.size;
    }
    if (!is_counter(diagnostic)) {
        return reply_exception(DIAGNOSTICS, ILLEGAL_FUNCTION, reply);
    }
    if (frame->pdu.size != DIAGNOSTIC_SIZE || word_read(frame->pdu.bytes + 3) != 0) {
        return reply_exception(DIAGNOSTICS, ILLEGAL_VALUE, reply);
    }

    if (diagnostic == CLEAR_COUNTERS) {
        peer->cleared_at = *totals;
    }
    word_write(reply + 3,
               (uint16_t)(count_of(diagnostic, totals) - count_of(diagnostic, &peer->cleared_at)));
    return DIAGNOSTIC_SIZE;
}

size_t diagnostics_report_id(const struct frame *frame, uint8_t *reply)
{
    static const char text[] = "Tagway " TAGWAY_VERSION;

    if (frame->pdu.size != 1) {
        return reply_exception(REPORT_SERVER_ID, ILLEGAL_VALUE, reply);
    }

    reply[0] = REPORT_SERVER_ID;
    reply[1] = 2 + sizeof text - 1;
    reply[2] = frame->address;
    reply[3] = RUNNING;
    memcpy(reply + 4, text, sizeof text - 1);
    return 2U + reply[1];
}

static size_t add_object(uint8_t *reply, size_t size, uint8_t id, const char *text)
{
    size_t length = strnlen(text, LONGEST_OBJECT);

    while (length > 0 && (text[length] & 0xC0) == 0x80) {
        length--; /* not in the middle of a character */
    }
    reply[OBJECT_COUNT_AT]++;
    reply[size] = id;
    reply[size + 1] = (uint8_t)length;
    memcpy(reply + size + 2, text, length);
    return size + 2 + length;
}

static size_t list_objects(uint8_t code, uint8_t first, const char *description, uint8_t *reply)
{
    const char *const objects[REGULAR_OBJECTS] = {
        "Tagway", "tagway", TAGWAY_VERSION, NULL, "Tagway industrial gateway", NULL, description};
    const uint8_t header[] = {ENCAPSULATED, DEVICE_IDENTIFICATION, code, CONFORMITY, 0, 0, 0};
    unsigned end = code == READ_BASIC ? BASIC_OBJECTS : REGULAR_OBJECTS;
    bool is_known = first < end && objects[first] != NULL;
    size_t size = sizeof header;

    if (code == READ_ONE && !is_known) {
        return reply_exception(ENCAPSULATED, ILLEGAL_ADDRESS, reply);
    }

    /* A stream that is asked to begin with an unknown object begins with the first. */
    memcpy(reply, header, sizeof header);
    for (unsigned id = is_known ? first : 0; id < (code == READ_ONE ? first + 1U : end); id++) {
        if (objects[id] != NULL) {
            size = add_object(reply, size, (uint8_t)id, objects[id]);
        }
    }
    return size;
}

size_t diagnostics_identify(const struct frame *frame, const char *description, uint8_t *reply)
{
    const uint8_t *pdu = frame->pdu.bytes;

    if (frame->pdu.size > 1 && pdu[1] != DEVICE_IDENTIFICATION) {
        return reply_exception(ENCAPSULATED, ILLEGAL_FUNCTION, reply);
    }
    if (frame->pdu.size != IDENTIFICATION_SIZE || pdu[2] < READ_BASIC || pdu[2] > READ_ONE) {
        return reply_exception(ENCAPSULATED, ILLEGAL_VALUE, reply);
    }
    return list_objects(pdu[2], pdu[3], description, reply);
}
