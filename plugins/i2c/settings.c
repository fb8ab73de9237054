/* Checks the addresses on an I2C bus. */
#include "i2c/settings.h"

int i2c_check_address(int64_t address, struct tagway_error *error)
{
    unsigned given = (unsigned)address;

    if (address >= I2C_FIRST_ADDRESS && address <= I2C_LAST_ADDRESS) {
        return 0;
    }
    if (address > UINT8_MAX) {
        return tagway_fail(error, "0x%02X has more than 7 bits; a 10-bit address needs \"ten_bit\"",
                           given);
    }
    if (address > INT8_MAX && given / 2 <= I2C_LAST_ADDRESS) {
        return tagway_fail(error,
                           "0x%02X is an 8-bit address, with the read/write bit; expected the "
                           "7-bit one, 0x%02X",
                           given, given / 2);
    }
    return tagway_fail(error, "0x%02X is reserved; expected an address from 0x%02X to 0x%02X",
                       given, I2C_FIRST_ADDRESS, I2C_LAST_ADDRESS);
}

static void check_device(const struct tagway_device *device)
{
    const struct i2c_device_settings *settings = device->settings;
    struct tagway_error error;

    chip_check_device(device);

    if (settings->address != TAGWAY_UNSET && !settings->ten_bit &&
        i2c_check_address(settings->address, &error) < 0) {
        tagway_mistake(device->place, "address", "%s", error.message);
    }
    if (tagway_given(device->place, "mux") != tagway_given(device->place, "channel")) {
        tagway_mistake(device->place, tagway_given(device->place, "mux") ? "mux" : "channel",
                       "expected both \"mux\" and \"channel\"");
    }
    if (settings->pec && (settings->ten_bit || !settings->repeated_start)) {
        tagway_mistake(device->place, "pec", "PEC needs a 7-bit address and a repeated START");
    }
}

/* A chip on the bus itself hears what is said on every channel. */
static bool share_a_segment(const struct i2c_route *first, const struct i2c_route *second)
{
    return first->mux == TAGWAY_UNSET || second->mux == TAGWAY_UNSET ||
           (first->mux == second->mux && first->channel == second->channel);
}

static void check_clashes(const struct tagway_bus *bus, const struct tagway_device *device)
{
    const struct i2c_device_settings *own = device->settings;

    for (size_t i = 0; i < bus->device_count && own->address != TAGWAY_UNSET; i++) {
        const struct i2c_device_settings *other = bus->devices[i]->settings;

        if (!bus->devices[i]->enabled) {
            continue;
        }
        if (!own->ten_bit && own->address == other->route.mux) {
            tagway_mistake(device->place, "address", "0x%02X is the multiplexer of device %s",
                           (unsigned)own->address, bus->devices[i]->name);
            return;
        }
        if (i < device->index && own->address == other->address && own->ten_bit == other->ten_bit &&
            share_a_segment(&own->route, &other->route)) {
            tagway_address_taken(device, bus->devices[i]);
            return;
        }
    }
}

void i2c_check_bus(struct tagway_bus *bus)
{
    const struct i2c_bus_settings *settings = bus->settings;

    if (settings->port != NULL) {
        tagway_claim(bus, "port", settings->port);
    } else if (!bus->simulate) {
        tagway_mistake(bus->place, NULL, "\"port\" is missing; expected a path such as /dev/i2c-1");
    }

    for (size_t i = 0; i < bus->device_count; i++) {
        check_device(bus->devices[i]);
        if (bus->devices[i]->enabled) {
            check_clashes(bus, bus->devices[i]);
        }
    }
}
