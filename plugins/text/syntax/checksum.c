/* The checksums of NMEA 0183 sentences and of ASCII I/O modules. */
#include "text/syntax/checksum.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static void format(enum checksum_kind kind, const char *line, size_t length,
                   char text[CHECKSUM_TEXT_SIZE])
{
    uint8_t sum = 0;
    uint8_t parity = 0;

    for (size_t i = 0; i < length; i++) {
        sum += (uint8_t)line[i];
        parity ^= i > 0 ? (uint8_t)line[i] : 0;
    }

    text[0] = '\0';
    if (kind == CHECKSUM_NMEA) {
        snprintf(text, CHECKSUM_TEXT_SIZE, "*%02X", parity);
    } else if (kind == CHECKSUM_SUM8) {
        snprintf(text, CHECKSUM_TEXT_SIZE, "%02X", sum);
    }
}

void checksum_format(enum checksum_kind kind, const char *line, char text[CHECKSUM_TEXT_SIZE])
{
    format(kind, line, strlen(line), text);
}

bool checksum_remove(enum checksum_kind kind, char *line)
{
    char expected[CHECKSUM_TEXT_SIZE];

    format(kind, line, 0, expected);
    if (strlen(line) <= strlen(expected)) {
        return false;
    }

    size_t length = strlen(line) - strlen(expected);
    format(kind, line, length, expected);
    if (strcasecmp(line + length, expected) != 0) {
        return false;
    }
    line[length] = '\0';
    return true;
}
