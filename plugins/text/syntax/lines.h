/* Cuts a stream of bytes into lines of a bounded length. Pure. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    LONGEST_LINE = 4096,
    LONGEST_LINE_END = 8
};

/* Begins as all zero. */
struct lines {
    /* What ends a line; NULL for CR, LF or both, and empty for a zero byte. */
    const char *end;
    /* After LINE_WHOLE, and until the next byte: the line without its end. */
    char text[LONGEST_LINE + LONGEST_LINE_END + 1];
    size_t length;
    bool is_skipping;
};

enum line_event {
    LINE_NONE,
    LINE_WHOLE,
    /* It holds a zero byte, which is how a serial port reports a parity or framing error. */
    LINE_GARBLED,
    /* Reported once; the rest of the line is skipped. */
    LINE_TOO_LONG,
    /* Only from wire_next_line. */
    LINE_BAD_CHECKSUM,
};

/* Blank lines give no event. */
enum line_event lines_feed(struct lines *lines, uint8_t byte);

/* Ends the line without its end, as the end of a USBTMC message does. */
enum line_event lines_finish(struct lines *lines);

/* Whether a line has begun, with more than blanks. */
bool lines_begun(const struct lines *lines);

/* Drops what has come of the present line, and with `skip_rest` also what has yet to. */
void lines_drop(struct lines *lines, bool skip_rest);

/* Spaces and control characters, such as the STX and ETX that some scales put around a line. */
static inline bool is_blank(char character)
{
    return character != '\0' && (unsigned char)character <= ' ';
}
