/* Finds frames by their length. */
#include "outlets/modbus/service/frame.h"

#include "outlets/modbus/service/modbus.h"

enum {
    PROTOCOL_AT = 2,
    LENGTH_AT = 4,
    UNIT_AT = 6
};

enum frame_state frame_find(const uint8_t *bytes, size_t size, struct frame *frame)
{
    if (size >= LENGTH_AT && word_read(bytes + PROTOCOL_AT) != 0) {
        return FRAME_FOREIGN;
    }
    if (size < UNIT_AT) {
        return FRAME_PARTIAL;
    }

    size_t whole_size = UNIT_AT + (size_t)word_read(bytes + LENGTH_AT);
    if (whole_size < FRAME_SHORTEST || whole_size > FRAME_LONGEST) {
        return FRAME_FOREIGN;
    }
    if (size < whole_size) {
        return FRAME_PARTIAL;
    }

    *frame = (struct frame){word_read(bytes), bytes[UNIT_AT], bytes + FRAME_HEADER_SIZE,
                            whole_size - FRAME_HEADER_SIZE};
    return FRAME_WHOLE;
}

size_t frame_wrap_reply(const struct frame *request, uint8_t *reply, size_t pdu_size)
{
    word_write(reply, request->transaction_id);
    word_write(reply + PROTOCOL_AT, 0);
    word_write(reply + LENGTH_AT, (uint16_t)(1 + pdu_size));
    reply[UNIT_AT] = request->unit_id;
    return FRAME_HEADER_SIZE + pdu_size;
}
