/* Sizes and text forms of CAN frames. */
#include "can/frames/frame.h"

#include <stdio.h>
#include <string.h>

enum {
    LAST_CODE = 15,
    STANDARD_OVERHEAD_BITS = 47,
    EXTENDED_OVERHEAD_BITS = 67,
};

uint8_t frame_size_of_code(unsigned code)
{
    static const uint8_t sizes[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64};

    return sizes[code & LAST_CODE];
}

unsigned frame_code_of_size(size_t size)
{
    unsigned code = 0;

    while (code < LAST_CODE && frame_size_of_code(code) < size) {
        code++;
    }
    return code;
}

struct canfd_frame frame_of(canid_t id, const uint8_t *data, size_t size)
{
    struct canfd_frame frame = {
        .can_id = id,
        .len = frame_size_of_code(frame_code_of_size(size)),
        .flags = size > CAN_MAX_DLEN ? CANFD_FDF : 0,
    };

    if (size > 0) {
        memcpy(frame.data, data, size);
    }
    return frame;
}

unsigned frame_bits(bool is_extended, size_t size)
{
    return (is_extended ? EXTENDED_OVERHEAD_BITS : STANDARD_OVERHEAD_BITS) + 8 * (unsigned)size;
}

const char *frame_format_id(canid_t id, char text[FRAME_ID_TEXT_SIZE])
{
    if (id & (CAN_EFF_FLAG | CAN_ERR_FLAG)) {
        snprintf(text, FRAME_ID_TEXT_SIZE, "%08X", id & (CAN_EFF_MASK | CAN_ERR_FLAG));
    } else {
        snprintf(text, FRAME_ID_TEXT_SIZE, "%03X", id & CAN_SFF_MASK);
    }
    return text;
}

const char *frame_format(const struct canfd_frame *frame, char text[FRAME_TEXT_SIZE])
{
    char id[FRAME_ID_TEXT_SIZE];
    bool is_remote = (frame->can_id & CAN_RTR_FLAG) != 0;
    size_t used = (size_t)snprintf(text, FRAME_TEXT_SIZE, "%s [%0*u]%s",
                                   frame_format_id(frame->can_id, id), frame_is_fd(frame) ? 2 : 1,
                                   frame->len, is_remote ? " remote request" : "");

    for (size_t i = 0; i < frame->len && !is_remote; i++) {
        used += (size_t)snprintf(text + used, FRAME_TEXT_SIZE - used, " %02X", frame->data[i]);
    }
    return text;
}
