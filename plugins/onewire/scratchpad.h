/* What a thermometer's scratchpad says. No I/O. */
#pragma once

#include <tagway/keys.h>

enum {
    SCRATCHPAD_SIZE = 9,
    FULL_RESOLUTION = 12
};

struct temperatures {
    /* In °C; NaN where the chip has not measured one. */
    double temperature;
    double cold_junction;
    bool has_cold_junction;
    /* In bits; 0 for a chip that has no choice, or where that is not known. */
    int resolution;
    /* A static phrase, if `temperature` is NaN. */
    const char *why_not;
};

/* The CRC must have been checked. */
struct temperatures scratchpad_decode(uint8_t family, const uint8_t scratchpad[SCRATCHPAD_SIZE]);

/* The longest that a conversion of so many bits takes. */
int64_t scratchpad_conversion_ns(int resolution);
