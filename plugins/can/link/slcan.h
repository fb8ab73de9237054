/* The text protocol of serial CAN adapters (Lawicel, CANable and their like). Pure. */
#pragma once

#include "can/frames/frame.h"

enum {
    SLCAN_LINE_SIZE = 160
};

enum slcan_event {
    SLCAN_NOTHING,
    SLCAN_FRAME,
    SLCAN_STATUS,  /* the answer to "F" */
    SLCAN_VERSION, /* the answer to "V" */
    SLCAN_REFUSAL,
    SLCAN_JUNK,
};

enum slcan_status_flag {
    SLCAN_QUEUE_FULL = 1 << 0,
    SLCAN_ERROR_WARNING = 1 << 2,
    SLCAN_OVERRUN = 1 << 3,
    SLCAN_ERROR_PASSIVE = 1 << 5,
    /* Bus-off; but from a Lawicel, any error since the last "F". */
    SLCAN_BUS_ERROR = 1 << 7,
};

/* The families of firmware, as far as their answers to "V" tell them apart. */
enum slcan_firmware {
    SLCAN_UNKNOWN,
    SLCAN_LAWICEL,
    SLCAN_USBTIN,
    SLCAN_CANABLE,
};

/* Begins as zeros. */
struct slcan_reader {
    char line[SLCAN_LINE_SIZE];
    /* The bytes of the present line so far, which may be more than `line` holds. */
    size_t used;
    /* After SLCAN_STATUS, the flags; after SLCAN_JUNK, the bytes of that line with its end. */
    uint8_t status;
    size_t junk_size;
    /* From the last SLCAN_VERSION. */
    enum slcan_firmware firmware;
};

/* Takes one byte from the adapter. `frame` is valid after SLCAN_FRAME. */
enum slcan_event slcan_take(struct slcan_reader *reader, char byte, struct canfd_frame *frame);

/* Returns the length of the line, with its carriage return. */
size_t slcan_format(const struct canfd_frame *frame, char line[SLCAN_LINE_SIZE]);

/* The digit of the "S" command, or -1. */
int slcan_bitrate_code(int64_t bitrate);
