/* Decodes scratchpads, and tells measurements from what a chip holds when it has made none. */
#include "onewire/scratchpad.h"

#include <math.h>
#include <string.h>

#include "onewire/family.h"

enum scratchpad_byte {
    TEMPERATURE = 0,
    COLD_JUNCTION = 2,
    CONFIGURATION = 4,
    COUNT_REMAIN = 6,
    COUNT_PER_DEGREE = 7
};

enum {
    POWER_ON_SIXTEENTHS = 0x0550,
    POWER_ON_HALVES = 0x00AA,
    REMAIN_AT_POWER_ON = 0x0C,
    REMAIN_AT_WHOLE_DEGREE = 0x10,
    FAILED_CONVERSION = 0x07FF,
    LOWEST_RESOLUTION = 9,
    RESOLUTION_SHIFT = 5,
    NOT_A_DS1825 = 0x80,
    THERMOCOUPLE_FAULT = 0x01,
    LOWEST_CELSIUS = -55,
    HIGHEST_CELSIUS = 125
};

static const char power_on[] = "it holds its power-on value";

/* With its lowest bits cleared. */
static int signed_word(const uint8_t *bytes, int undefined_bits)
{
    int word = (bytes[1] << 8 | bytes[0]) >> undefined_bits << undefined_bits;

    return word > INT16_MAX ? word - (UINT16_MAX + 1) : word;
}

static struct temperatures nothing(const char *why_not)
{
    return (struct temperatures){NAN, NAN, .why_not = why_not};
}

static struct temperatures within_range(double celsius)
{
    if (celsius < LOWEST_CELSIUS || celsius > HIGHEST_CELSIUS) {
        return nothing("the value is outside the chip's range");
    }
    return (struct temperatures){celsius, NAN};
}

/* A true 85.0 °C has the very bytes of the power-on value, so it cannot be had from this chip. */
static struct temperatures decode_ds18s20(const uint8_t *scratchpad)
{
    int halves = signed_word(scratchpad, 0);
    int remain = scratchpad[COUNT_REMAIN];
    int per_degree = scratchpad[COUNT_PER_DEGREE];

    if (halves == POWER_ON_HALVES && remain == REMAIN_AT_POWER_ON) {
        return nothing(power_on);
    }
    if (per_degree == 0 || remain > per_degree) {
        return within_range(halves / 2.0);
    }

    double fraction = round(16.0 * (per_degree - remain) / per_degree) / 16;
    return within_range(signed_word(scratchpad, 1) / 2.0 - 0.25 + fraction);
}

static struct temperatures decode_max31850(const uint8_t *scratchpad)
{
    struct temperatures result = {signed_word(scratchpad, 2) / 16.0,
                                  signed_word(scratchpad + COLD_JUNCTION, 4) / 256.0, true};

    if (signed_word(scratchpad, 0) == 0 && signed_word(scratchpad + COLD_JUNCTION, 0) == 0) {
        result.temperature = result.cold_junction = NAN;
        result.why_not = power_on;
    } else if ((scratchpad[TEMPERATURE] & THERMOCOUPLE_FAULT) != 0) {
        result.temperature = NAN;
        result.why_not = "the thermocouple is open or shorted";
    }
    return result;
}

/* Only the DS18B20 is known to start with 0x0C there; the others must show a conversion's mark. */
static bool is_power_on_value(uint8_t family, const uint8_t *scratchpad)
{
    return signed_word(scratchpad, 0) == POWER_ON_SIXTEENTHS &&
           (family == FAMILY_DS18B20 ? scratchpad[COUNT_REMAIN] == REMAIN_AT_POWER_ON
                                     : scratchpad[COUNT_REMAIN] != REMAIN_AT_WHOLE_DEGREE);
}

static struct temperatures decode_sixteenths(uint8_t family, const uint8_t *scratchpad)
{
    int resolution = LOWEST_RESOLUTION + (scratchpad[CONFIGURATION] >> RESOLUTION_SHIFT & 3);
    struct temperatures result =
        within_range(signed_word(scratchpad, FULL_RESOLUTION - resolution) / 16.0);

    if (is_power_on_value(family, scratchpad)) {
        result = nothing(power_on);
    } else if (signed_word(scratchpad, 0) == FAILED_CONVERSION) {
        result = nothing("its conversion failed, for lack of power");
    }
    result.resolution = resolution;
    return result;
}

struct temperatures scratchpad_decode(uint8_t family, const uint8_t scratchpad[SCRATCHPAD_SIZE])
{
    static const uint8_t zeros[SCRATCHPAD_SIZE] = {0};
    bool has_high_bit = (scratchpad[CONFIGURATION] & NOT_A_DS1825) != 0;

    if (memcmp(scratchpad, zeros, sizeof zeros) == 0) {
        struct temperatures result = nothing("every byte is zero, as on a line that is held low");

        result.has_cold_junction = family == FAMILY_DS1825;
        return result;
    }
    if (family == FAMILY_DS18S20) {
        return decode_ds18s20(scratchpad);
    }

    /* The MAX31826 shares the family, with all ones where the cold junction would be. */
    if (family == FAMILY_DS1825 && has_high_bit &&
        signed_word(scratchpad + COLD_JUNCTION, 0) != -1) {
        return decode_max31850(scratchpad);
    }
    return decode_sixteenths(family, scratchpad);
}

int64_t scratchpad_conversion_ns(int resolution)
{
    return 750 * TAGWAY_MILLISECOND >> (FULL_RESOLUTION - resolution);
}
