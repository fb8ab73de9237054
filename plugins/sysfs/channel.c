/* Follows the kernel's hwmon/sysfs-interface.rst and ABI/testing/sysfs-bus-iio. */
#include "sysfs/channel.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <tagway/keys.h>

#define DIGITS "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyz"
#define IIO_PREFIX "in_"

static const struct channel_kind kinds[] = {
    {CHANNEL_HWMON, "temp", "temperature", "°C", 1e3},
    {CHANNEL_HWMON, "in", "voltage", "V", 1e3},
    {CHANNEL_HWMON, "curr", "current", "A", 1e3},
    {CHANNEL_HWMON, "power", "power", "W", 1e6},
    {CHANNEL_HWMON, "energy", "energy", "J", 1e6},
    {CHANNEL_HWMON, "humidity", "humidity", "%RH", 1e3},
    {CHANNEL_HWMON, "fan", "fan", "rpm", 1},
    {CHANNEL_HWMON, "freq", "frequency", "Hz", 1},
    {CHANNEL_IIO, "temp", "temperature", "°C", 1e3},
    {CHANNEL_IIO, "voltage", "voltage", "V", 1e3},
    {CHANNEL_IIO, "current", "current", "A", 1e3},
    {CHANNEL_IIO, "power", "power", "W", 1e3},
    {CHANNEL_IIO, "energy", "energy", "J", 1},
    {CHANNEL_IIO, "humidityrelative", "humidity", "%RH", 1e3},
    {CHANNEL_IIO, "pressure", "pressure", "kPa", 1},
    {CHANNEL_IIO, "illuminance", "illuminance", "lx", 1},
    {CHANNEL_IIO, "resistance", "resistance", "Ω", 1},
    {CHANNEL_IIO, "distance", "distance", "m", 1},
    {CHANNEL_IIO, "accel", "acceleration", "m/s²", 1},
    {CHANNEL_IIO, "anglvel", "angular_velocity", "rad/s", 1},
    {CHANNEL_IIO, "magn", "magnetic_field", "G", 1},
    {CHANNEL_IIO, "concentration", "concentration", "%", 1},
    {CHANNEL_IIO, "massconcentration", "mass_concentration", "µg/m³", 1},
};

/* Any other channel of IIO stays in the kernel's unit. */
static const struct channel_kind other_iio_kind = {CHANNEL_IIO, "", "", "", 1};

const struct channel_kind *channel_kind_of(const char *name)
{
    size_t length = strlen(name);
    bool is_iio = strncmp(name, IIO_PREFIX, strlen(IIO_PREFIX)) == 0;
    const char *type = is_iio ? name + strlen(IIO_PREFIX) : name;
    size_t type_length = strspn(type, LETTERS);
    const char *rest = type + type_length;

    if (length + 1 >= CHANNEL_NAME_SIZE || type_length == 0 || strpbrk(name, "/ \"\\\n") != NULL ||
        (!is_iio && (*rest == '\0' || rest[strspn(rest, DIGITS)] != '\0'))) {
        return NULL;
    }

    for (const struct channel_kind *kind = kinds; kind < kinds + TAGWAY_COUNT(kinds); kind++) {
        if ((kind->subsystem == CHANNEL_IIO) == is_iio && strlen(kind->type) == type_length &&
            strncmp(kind->type, type, type_length) == 0) {
            return kind;
        }
    }
    return is_iio ? &other_iio_kind : NULL;
}

size_t channel_in_file(const char *file)
{
    const char *ending = strrchr(file, '_');

    if (ending == NULL || (strcmp(ending, "_input") != 0 && strcmp(ending, "_raw") != 0 &&
                           strcmp(ending, "_average") != 0)) {
        return 0;
    }
    return (size_t)(ending - file);
}

size_t channel_stems(const char *name, char stems[CHANNEL_MOST_STEMS][CHANNEL_NAME_SIZE])
{
    const char *type = name + strlen(IIO_PREFIX);
    int type_length = (int)strspn(type, LETTERS);
    size_t count = 0;

    snprintf(stems[count++], CHANNEL_NAME_SIZE, "%s_", name);
    if (strchr(type, '-') != NULL) {
        snprintf(stems[count++], CHANNEL_NAME_SIZE, IIO_PREFIX "%.*s-%.*s_", type_length, type,
                 type_length, type);
    } else {
        snprintf(stems[count++], CHANNEL_NAME_SIZE, IIO_PREFIX "%.*s_", type_length, type);
    }
    snprintf(stems[count++], CHANNEL_NAME_SIZE, IIO_PREFIX);
    stems[count++][0] = '\0';
    return count;
}

double channel_convert(const struct channel_kind *kind, double number)
{
    char digits[32];

    snprintf(digits, sizeof digits, "%.15g", number / kind->per_unit);
    return strtod(digits, NULL);
}
