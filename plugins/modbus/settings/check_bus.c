/* Checks and completes a bus's own settings. */
#include <string.h>

#include "modbus/settings/settings.h"

static int format_named(const char *name)
{
    int format = 0;

    while (strcmp(serial_format_names[format], name) != 0) {
        format++;
    }
    return format;
}

static void check_format(const struct tagway_bus *bus, struct serial_settings *serial, bool is_rtu)
{
    if (serial->format < 0) {
        serial->format = format_named(is_rtu ? "8E1" : "7E1");
    }
    if (is_rtu && serial_format_names[serial->format][0] != '8') {
        tagway_mistake(bus->place, "format", "RTU needs 8 data bits; is it modbus-ascii?");
    }
}

void settings_check_bus(struct tagway_bus *bus, enum framing framing)
{
    struct line_settings *line = bus->settings;
    bool is_tcp = framing == FRAMING_TCP;

    line->framing = framing;
    if (!is_tcp) {
        check_format(bus, &line->transport.serial, framing == FRAMING_RTU);
    }
    transport_check(bus, &line->transport, is_tcp ? MODBUS_TCP_PORT : 0);

    /* A serial server has one line, on which only one master may speak. */
    if (!is_tcp && line->transport.peer.port != 0) {
        tagway_claim(bus, "host", line->transport.host);
    }
    if (!bus->simulate && !tagway_given(bus->place, "port") && !tagway_given(bus->place, "host")) {
        tagway_mistake(bus->place, NULL, "%s is missing",
                       is_tcp ? "\"host\"" : "\"port\" or \"host\"");
    }

    settings_check_devices(bus);
}
