/* Gives each device the tags of its family, and checks what the user added. */
#include "onewire/settings.h"

#include <strings.h>

enum {
    OWSERVER_PORT = 4304
};

void onewire_describe(struct tagway_device *device, struct tagway_map *map)
{
    struct onewire_device_settings *settings = device->settings;
    struct tagway_error error;

    if (settings->address == NULL) {
        return;
    }
    if (strcasecmp(settings->address, "keys") == 0) {
        settings->is_key_reader = true;
        tagway_map_default(map, "key-reader");
        return;
    }
    if (rom_parse(settings->address, &settings->rom, &error) < 0) {
        tagway_mistake(device->place, "address", "%s", error.message);
        return;
    }

    settings->has_rom = true;
    settings->family = family_find(rom_family(settings->rom));
    if (settings->family != NULL) {
        tagway_map_default(map, settings->family->map);
    } else if (!tagway_given(device->place, "tags")) {
        tagway_mistake(device->place, "address",
                       "the driver reads nothing from family %02X; \"map: ds1990a\" tells whether "
                       "such a device is present",
                       rom_family(settings->rom));
    }
}

static bool check_reading(const struct tagway_tag *tag)
{
    const struct onewire_device_settings *device = tag->device->settings;
    const struct onewire_tag_settings *settings = tag->settings;
    enum reading reading = (enum reading)settings->reading;
    bool has_channels =
        reading == READING_INPUT || reading == READING_OUTPUT || reading == READING_COUNTER;

    if (reading == READING_LAST_KEY ? !device->is_key_reader
                                    : !family_has(device->family, reading)) {
        tagway_mistake(tag->place, "reading", "the device at %s has no reading \"%s\"",
                       device->address, reading_names[reading]);
        return false;
    }

    unsigned channels = has_channels ? device->family->channels : 1;
    if (settings->channel >= channels) {
        tagway_mistake(tag->place, "channel", "expected a channel from 0 to %u", channels - 1);
        return false;
    }
    if (tag->writable && reading != READING_OUTPUT) {
        tagway_mistake(tag->place, "writable", "only an output can be written");
        return false;
    }
    return true;
}

static enum tagway_type usual_type(enum reading reading)
{
    switch (reading) {
    case READING_INPUT:
    case READING_OUTPUT:
    case READING_PRESENT:
        return TAGWAY_BOOL;
    case READING_COUNTER:
        return TAGWAY_UINT32;
    default:
        return TAGWAY_FLOAT32;
    }
}

void onewire_check_tag(struct tagway_tag *tag)
{
    const struct onewire_device_settings *device = tag->device->settings;
    const struct onewire_tag_settings *settings = tag->settings;
    bool is_string = tag->layout.type == TAGWAY_STRING;

    if (settings->reading < 0 || device->address == NULL || !check_reading(tag)) {
        return;
    }

    if (settings->reading == READING_LAST_KEY &&
        (!is_string || tag->layout.size < ROM_TEXT_SIZE - 1)) {
        tagway_mistake(tag->place, is_string ? "length" : "type",
                       "a key's id needs \"type: string\" and \"length: %d\"", ROM_TEXT_SIZE);
    } else if (settings->reading != READING_LAST_KEY && (is_string || tag->layout.is_field)) {
        tagway_mistake(tag->place, NULL,
                       "this reading is a number; it has no bits and is no string");
    } else {
        tagway_settle_layout(tag, usual_type((enum reading)settings->reading), 1);
    }
}

static void check_device(const struct tagway_bus *bus, const struct tagway_device *device)
{
    struct onewire_device_settings *settings = device->settings;

    if (settings->family == NULL || !settings->family->has_resolution) {
        if (settings->has_rom && tagway_given(device->place, "resolution")) {
            tagway_mistake(device->place, "resolution", "the device at %s has no resolution to set",
                           settings->address);
        }
        settings->resolution = TAGWAY_UNSET;
    }

    for (size_t i = 0; i < device->index && settings->has_rom && device->enabled; i++) {
        const struct onewire_device_settings *other = bus->devices[i]->settings;

        if (bus->devices[i]->enabled && other->has_rom && other->rom == settings->rom) {
            tagway_address_taken(device, bus->devices[i]);
            return;
        }
    }
}

void onewire_check_bus(struct tagway_bus *bus)
{
    struct onewire_bus_settings *settings = bus->settings;

    if (settings->transport.host != NULL && tagway_given(bus->place, "root")) {
        tagway_mistake(bus->place, "host", "expected \"root\" or \"host\", not both");
    } else {
        transport_check(bus, &settings->transport, OWSERVER_PORT);
    }

    for (size_t i = 0; i < bus->device_count; i++) {
        check_device(bus, bus->devices[i]);
    }
}
