/* Builds the commands of a Prologix-style GPIB adapter. */
#include "text/link/prologix.h"

#include <stdio.h>
#include <string.h>

enum {
    ESCAPE = 27,
    FIRST_SECONDARY_ADDRESS = 96
};

void prologix_select(const struct text_device *device, char commands[PROLOGIX_SELECTION_SIZE])
{
    int64_t timeout_ms = device->timeout_ns / TAGWAY_MILLISECOND;
    char secondary[16] = "";

    if (device->secondary_address != TAGWAY_UNSET) {
        snprintf(secondary, sizeof secondary, " %d",
                 FIRST_SECONDARY_ADDRESS + (int)device->secondary_address);
    }

    /* With eot_enable, a reply that ends in EOI alone is given a line feed. */
    snprintf(commands, PROLOGIX_SELECTION_SIZE, "++addr %d%s\n++read_tmo_ms %d\n++eot_enable %d\n",
             (int)device->address, secondary,
             timeout_ms < PROLOGIX_LONGEST_READ_MS ? (int)timeout_ms : PROLOGIX_LONGEST_READ_MS,
             device->reply_end == NULL);
}

void prologix_wrap(const char *message, char *wrapped)
{
    for (; *message != '\0'; message++) {
        if (*message == ESCAPE || strchr("\r\n+", *message) != NULL) {
            *wrapped++ = ESCAPE;
        }
        *wrapped++ = *message;
    }
    *wrapped++ = '\n';
    *wrapped = '\0';
}
