/* Reads and writes slcan's lines. */
#include "can/link/slcan.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum {
    TIMESTAMP_DIGITS = 4,
    VERSION_DIGITS = 4,
};

/* The first letter gives the kind; it is a capital for a 29-bit identifier. */
static bool parse_head(const char *line, struct canfd_frame *frame, size_t *used)
{
    bool is_extended = isupper((unsigned char)line[0]);
    char kind = (char)tolower((unsigned char)line[0]);
    bool is_fd = kind == 'd' || kind == 'b';
    size_t digits = is_extended ? 8 : 3;
    uint32_t id;
    uint32_t code;

    if (!hex_parse(line + 1, digits, &id) || !hex_parse(line + 1 + digits, 1, &code) ||
        id > (is_extended ? CAN_EFF_MASK : CAN_SFF_MASK)) {
        return false;
    }

    *used = digits + 2;
    *frame = (struct canfd_frame){
        .can_id = id | (is_extended ? CAN_EFF_FLAG : 0) | (kind == 'r' ? CAN_RTR_FLAG : 0),
        /* In a classic frame, the codes above 8 mean 8 bytes too. */
        .len = is_fd ? frame_size_of_code(code) : (uint8_t)smaller(code, CAN_MAX_DLEN),
        .flags = (is_fd ? CANFD_FDF : 0) | (kind == 'b' ? CANFD_BRS : 0),
    };
    return true;
}

static bool parse_frame(const char *line, size_t length, struct canfd_frame *frame)
{
    size_t used;
    uint32_t byte;

    if (!parse_head(line, frame, &used)) {
        return false;
    }
    for (size_t i = 0; i < frame->len && !(frame->can_id & CAN_RTR_FLAG); i++, used += 2) {
        if (!hex_parse(line + used, 2, &byte)) {
            return false;
        }
        frame->data[i] = (uint8_t)byte;
    }
    return used == length ||
           (used + TIMESTAMP_DIGITS == length && hex_count(line + used) == TIMESTAMP_DIGITS);
}

/* A Lawicel says "V1013", a USBtin "V0100", and a CANable the address of its source code. */
static enum slcan_event parse_version(struct slcan_reader *reader)
{
    const char *line = reader->line;

    if (line[0] == 'V' && hex_count(line + 1) >= VERSION_DIGITS) {
        reader->firmware = strncmp(line, "V01", 3) == 0 ? SLCAN_USBTIN : SLCAN_LAWICEL;
    } else if (strcasestr(line, "canable") != NULL) {
        reader->firmware = SLCAN_CANABLE;
    } else {
        return SLCAN_JUNK;
    }
    return SLCAN_VERSION;
}

static enum slcan_event parse_line(struct slcan_reader *reader, size_t length,
                                   struct canfd_frame *frame)
{
    const char *line = reader->line;
    uint32_t status;

    if (length == 0 || (length == 1 && tolower((unsigned char)line[0]) == 'z')) {
        return SLCAN_NOTHING;
    }
    if (length == 3 && line[0] == 'F' && hex_parse(line + 1, 2, &status)) {
        reader->status = (uint8_t)status;
        return SLCAN_STATUS;
    }

    bool is_frame = line[0] != '\0' && strchr("tTrRdDbB", line[0]) != NULL;
    return is_frame && parse_frame(line, length, frame) ? SLCAN_FRAME : parse_version(reader);
}

enum slcan_event slcan_take(struct slcan_reader *reader, char byte, struct canfd_frame *frame)
{
    /* A line that fills the buffer is longer than any frame's, so it is junk whatever follows. */
    size_t length = smaller(reader->used, SLCAN_LINE_SIZE - 1);

    reader->used++;
    if (byte != '\r' && byte != '\n' && byte != '\a') {
        reader->line[length] = byte;
        return SLCAN_NOTHING;
    }

    reader->line[length] = '\0';
    reader->junk_size = reader->used;
    reader->used = 0;
    return byte == '\a' ? SLCAN_REFUSAL : parse_line(reader, length, frame);
}

size_t slcan_format(const struct canfd_frame *frame, char line[SLCAN_LINE_SIZE])
{
    bool is_remote = (frame->can_id & CAN_RTR_FLAG) != 0;
    int kind = is_remote ? 'r' : 't';
    char id[FRAME_ID_TEXT_SIZE];

    if (frame_is_fd(frame)) {
        kind = frame->flags & CANFD_BRS ? 'b' : 'd';
    }

    size_t used = (size_t)snprintf(
        line, SLCAN_LINE_SIZE, "%c%s%X", frame->can_id & CAN_EFF_FLAG ? toupper(kind) : kind,
        frame_format_id(frame->can_id, id), frame_code_of_size(frame->len));
    for (size_t i = 0; i < frame->len && !is_remote; i++) {
        used += (size_t)snprintf(line + used, SLCAN_LINE_SIZE - used, "%02X", frame->data[i]);
    }
    line[used] = '\r';
    return used + 1;
}

int slcan_bitrate_code(int64_t bitrate)
{
    static const int64_t bitrates[] = {10000,  20000,  50000,  100000, 125000,
                                       250000, 500000, 800000, 1000000};

    for (int code = 0; code < (int)(sizeof bitrates / sizeof *bitrates); code++) {
        if (bitrates[code] == bitrate) {
            return code;
        }
    }
    return -1;
}
