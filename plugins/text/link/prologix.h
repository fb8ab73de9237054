/* What a Prologix-style GPIB adapter is told. Pure. */
#pragma once

#include "text/settings.h"

enum {
    /* The longest that the adapter waits for an instrument. */
    PROLOGIX_LONGEST_READ_MS = 3000,
    PROLOGIX_SELECTION_SIZE = 96,
};

/* Makes it a controller that reads only when told, and spares its EEPROM. */
#define PROLOGIX_START "\n++savecfg 0\n++mode 1\n++auto 0\n++eoi 1\n++eos 3\n++eot_char 10\n"
#define PROLOGIX_READ "++read eoi\n"
#define PROLOGIX_CLEAR "++clr\n"
#define PROLOGIX_VERSION "++ver\n"
#define PROLOGIX_VERSION_PATTERN "GPIB.*[Cc]ontroller"

/* The commands after which the adapter talks to this device. */
void prologix_select(const struct text_device *device, char commands[PROLOGIX_SELECTION_SIZE]);

/* Wraps a message for an instrument. `wrapped` has room for twice its length, and 2 more. */
void prologix_wrap(const char *message, char *wrapped);
