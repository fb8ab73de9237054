/* Checks and completes a bus's own settings. */
#include <string.h>

#include "modbus/settings.h"

static int format_named(const char *name)
{
    int format = 0;

    while (strcmp(serial_format_names[format], name) != 0) {
        format++;
    }
    return format;
}

static void check_serial(const struct tagway_bus *bus, struct line_settings *line)
{
    static const char *const rts_keys[] = {"rts_sending", "rts_before", "rts_after"};

    if (line->serial.format < 0) {
        line->serial.format = format_named(line->framing == FRAMING_RTU ? "8E1" : "7E1");
    }
    if (line->framing == FRAMING_RTU && serial_format_names[line->serial.format][0] != '8') {
        tagway_mistake(bus->place, "format", "RTU needs 8 data bits; is it modbus-ascii?");
    }

    if (line->serial.path != NULL && line->host != NULL) {
        tagway_mistake(bus->place, "host", "expected \"port\" or \"host\", not both");
    } else if (line->serial.path != NULL) {
        serial_check_port(bus, "port", line->serial.path);
    } else if (line->host != NULL && line->direction != DIRECTION_ADAPTER) {
        tagway_mistake(bus->place, "direction", "a serial server switches its own transmitter");
    }

    for (size_t i = 0; i < TAGWAY_COUNT(rts_keys); i++) {
        if (line->direction == DIRECTION_ADAPTER && tagway_given(bus->place, rts_keys[i])) {
            tagway_mistake(bus->place, rts_keys[i], "\"%s\" needs \"direction: kernel\" or \"rts\"",
                           rts_keys[i]);
        }
    }
}

static void check_host(const struct tagway_bus *bus, struct line_settings *line)
{
    bool is_tcp = line->framing == FRAMING_TCP;
    struct tagway_error error;

    if (tagway_parse_host(line->host, is_tcp ? MODBUS_TCP_PORT : 0, &line->peer, &error) < 0) {
        tagway_mistake(bus->place, "host", "%s", error.message);
    } else if (!is_tcp) {
        tagway_claim(bus, "host", line->host);
    }
}

void settings_check_bus(struct tagway_bus *bus, enum framing framing)
{
    struct line_settings *line = bus->settings;

    line->framing = framing;
    if (framing != FRAMING_TCP) {
        check_serial(bus, line);
    }

    if (line->host != NULL) {
        check_host(bus, line);
    } else if (!bus->simulate && !tagway_given(bus->place, "port") &&
               !tagway_given(bus->place, "host")) {
        tagway_mistake(bus->place, NULL, "%s is missing",
                       framing == FRAMING_TCP ? "\"host\"" : "\"port\" or \"host\"");
    }

    settings_check_devices(bus);
}
