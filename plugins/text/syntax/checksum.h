/* Checksums of two hexadecimal digits at the end of a line. Pure. */
#pragma once

#include <stdbool.h>

enum checksum_kind {
    CHECKSUM_NONE,
    /* "*" and the exclusive or of all that stands between it and the first character. */
    CHECKSUM_NMEA,
    /* The sum of all characters, modulo 256. */
    CHECKSUM_SUM8,
};

enum {
    CHECKSUM_TEXT_SIZE = sizeof "*FF"
};

/* What follows `line` on the wire. */
void checksum_format(enum checksum_kind kind, const char *line, char text[CHECKSUM_TEXT_SIZE]);

/* Cuts the checksum off. False if it is wrong or missing. */
bool checksum_remove(enum checksum_kind kind, char *line);
