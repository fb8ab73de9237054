/* An owserver as the master: the paths and values of OWFS for each family. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/write_deadline.h"
#include "onewire/owserver/owserver_link.h"
#include "sysfs/files.h"

enum {
    POWER_ON_CELSIUS = 85,
    HIGHEST_CELSIUS = 125
};

/* An adapter may put the command on the wire a little after the server has acknowledged it. */
static const int64_t conversion_margin_ns = 20 * TAGWAY_MILLISECOND;

static const char *path_of(const struct slave *slave, const char *property,
                           char path[OWNET_MAX_PATH])
{
    char name[ROM_TEXT_SIZE];

    snprintf(path, OWNET_MAX_PATH, "/uncached/%s/%s", rom_owfs_name(slave->rom, name), property);
    return path;
}

static enum tagway_result read_number(struct onewire_bus *bus, const struct slave *slave,
                                      const char *property, double *number,
                                      struct tagway_error *error)
{
    char path[OWNET_MAX_PATH];
    size_t size;

    enum tagway_result result =
        owserver_ask(bus, OWNET_READ, path_of(slave, property, path), NULL, &size, error);
    if (result != TAGWAY_DONE) {
        return result;
    }
    if (strlen(bus->payload) != size || !sysfs_parse_number(bus->payload, number)) {
        tagway_fail_because(error, "garbled", "the owserver gives no number for %s", path);
        return TAGWAY_FAILED;
    }

    tagway_trace(bus->host, "%s %s < %.15g", slave->device->name, property, *number);
    return TAGWAY_DONE;
}

static enum tagway_result write_number(struct onewire_bus *bus, const char *path, int number,
                                       struct tagway_error *error)
{
    char value[OWNET_MAX_VALUE];
    size_t size;

    snprintf(value, sizeof value, "%d", number);
    tagway_trace(bus->host, "%s > %s", path, value);
    return owserver_ask(bus, OWNET_WRITE, path, value, &size, error);
}

static enum tagway_result list(struct onewire_bus *bus, rom_visitor *visit, void *context,
                               struct tagway_error *error)
{
    size_t size;
    enum tagway_result result = owserver_ask(bus, OWNET_LIST, "/uncached", NULL, &size, error);

    if (result == TAGWAY_DONE) {
        ownet_parse_listing(bus->payload, visit, context);
    }
    return result;
}

static enum tagway_result convert_all(struct onewire_bus *bus, const struct slave *slave,
                                      struct tagway_error *error)
{
    enum tagway_result result = write_number(bus, "/simultaneous/temperature", 1, error);
    int64_t ends_ns = tagway_now_ns() + thermometers_conversion_ns(bus) + conversion_margin_ns;

    if (result == TAGWAY_REFUSED) {
        thermometers_say_slow(bus, error);
        return TAGWAY_DONE;
    }
    for (size_t i = 0; i < bus->config->device_count && result == TAGWAY_DONE; i++) {
        bus->slaves[i].converted_ns = ends_ns;
    }
    return result;
}

/* Without the scratchpad, 85 °C cannot be told from the power-on value. */
static enum tagway_result read_latest(struct onewire_bus *bus, const struct slave *slave,
                                      struct temperatures *temperatures, struct tagway_error *error)
{
    double celsius = NAN;
    enum tagway_result result = read_number(bus, slave, "latesttemp", &celsius, error);
    bool is_doubtful = celsius == POWER_ON_CELSIUS || celsius > HIGHEST_CELSIUS;

    *temperatures = (struct temperatures){is_doubtful ? NAN : celsius, NAN,
                                          .why_not = "it may be the power-on value"};
    return result;
}

static enum tagway_result read_thermometer(struct onewire_bus *bus, const struct slave *slave,
                                           struct temperatures *temperatures,
                                           struct tagway_error *error)
{
    const uint8_t *bytes = (const uint8_t *)bus->payload;
    char path[OWNET_MAX_PATH];
    size_t size;
    double unjudged;

    /* The server converts for this read, but only the scratchpad shows whether that worked. */
    enum tagway_result result = slave->converted_ns == 0
                                    ? read_number(bus, slave, "temperature", &unjudged, error)
                                    : TAGWAY_DONE;
    if (result != TAGWAY_DONE) {
        return result;
    }

    result = owserver_ask(bus, OWNET_READ, path_of(slave, "scratchpad", path), NULL, &size, error);
    if (result != TAGWAY_DONE) {
        return result;
    }

    /* The server checks a real chip's CRC itself. Its simulated adapters make the bytes up. */
    if (size != SCRATCHPAD_SIZE || onewire_crc8(bytes, size) != 0) {
        return read_latest(bus, slave, temperatures, error);
    }

    *temperatures = scratchpad_decode(slave->family->code, bytes);
    tagway_trace(bus->host, "%s scratchpad < %02x %02x %02x %02x %02x %02x %02x %02x %02x",
                 slave->device->name, bytes[0], bytes[1], bytes[2], bytes[3], bytes[4], bytes[5],
                 bytes[6], bytes[7], bytes[8]);
    return TAGWAY_DONE;
}

/* The server stores it in the chip's EEPROM, so it is written only if it differs. */
static enum tagway_result set_resolution(struct onewire_bus *bus, const struct slave *slave,
                                         int resolution, struct tagway_error *error)
{
    char path[OWNET_MAX_PATH];
    double present = NAN;

    enum tagway_result result = read_number(bus, slave, "tempres", &present, error);
    if (result != TAGWAY_DONE || present == resolution) {
        return result;
    }

    result = write_number(bus, path_of(slave, "tempres", path), resolution, error);
    if (result == TAGWAY_REFUSED) {
        thermometers_say_unset(bus, error);
        return TAGWAY_DONE;
    }
    return result;
}

static enum tagway_result read_switch(struct onewire_bus *bus, const struct slave *slave,
                                      const char *stem, double *values, struct tagway_error *error)
{
    char property[OWNET_MAX_VALUE];
    double bits = 0;

    snprintf(property, sizeof property, "%s%s", stem, slave->family->channels > 1 ? ".BYTE" : "");
    enum tagway_result result = read_number(bus, slave, property, &bits, error);
    if (result != TAGWAY_DONE) {
        return result;
    }
    if (bits < 0 || bits > UINT8_MAX || bits != floor(bits)) {
        tagway_fail_because(error, "garbled", "the owserver gives %g for %s", bits, property);
        return TAGWAY_FAILED;
    }

    spread_bits((unsigned)bits, values);
    return TAGWAY_DONE;
}

/* The server gives the current's register even if it is not being measured, and so is old. */
static enum tagway_result read_ds2438_current(struct onewire_bus *bus, const struct slave *slave,
                                              double *volts, struct tagway_error *error)
{
    double is_measured = 0;
    enum tagway_result result = read_number(bus, slave, "IAD", &is_measured, error);

    *volts = NAN;
    return result == TAGWAY_DONE && is_measured != 0 ? read_number(bus, slave, "vis", volts, error)
                                                     : result;
}

static enum tagway_result read_values(struct onewire_bus *bus, const struct slave *slave,
                                      enum reading reading, double values[MOST_CHANNELS],
                                      struct tagway_error *error)
{
    static const char *const properties[READING_COUNT] = {
        [READING_TEMPERATURE] = "temperature",
        [READING_INPUT] = "sensed",
        [READING_OUTPUT] = "PIO",
        [READING_VAD] = "VAD",
        [READING_VDD] = "VDD",
        [READING_COUNTER] = "counter.A",
    };

    if (reading == READING_INPUT || reading == READING_OUTPUT) {
        return read_switch(bus, slave, properties[reading], values, error);
    }
    if (reading == READING_VIS) {
        return read_ds2438_current(bus, slave, values, error);
    }

    enum tagway_result result = read_number(bus, slave, properties[reading], &values[0], error);
    if (result == TAGWAY_DONE && reading == READING_COUNTER) {
        result = read_number(bus, slave, "counter.B", &values[1], error);
    }
    return result;
}

static enum tagway_result write_output(struct onewire_bus *bus, const struct slave *slave,
                                       unsigned channel, bool on, int64_t deadline_ns,
                                       struct tagway_call *call)
{
    char property[OWNET_MAX_VALUE] = "PIO";
    char path[OWNET_MAX_PATH];

    if (owserver_connect(bus, &call->error) < 0) {
        call->nothing_sent = true;
        return TAGWAY_PORT_LOST;
    }
    if (write_is_overdue(deadline_ns, call)) {
        return TAGWAY_FAILED;
    }

    if (slave->family->channels > 1) {
        snprintf(property, sizeof property, "PIO.%c",
                 (slave->family->channels == 2 ? 'A' : '0') + (int)channel);
    }
    return write_number(bus, path_of(slave, property, path), on, &call->error);
}

const struct master owserver_master = {
    owserver_connect, owserver_disconnect, list,        convert_all,
    read_thermometer, set_resolution,      read_values, write_output,
};
