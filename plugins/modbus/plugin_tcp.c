/* The modbus-tcp driver. */
#include "modbus/master.h"

static void check_bus(struct tagway_bus *bus)
{
    settings_check_bus(bus, FRAMING_TCP);
}

const struct tagway_driver tagway_driver = {
    MODBUS_DRIVER,
    .name = "modbus-tcp",
    .help = "A Modbus TCP device, or the devices behind a Modbus TCP gateway.",
    .bus_keys = TAGWAY_KEYS(tcp_bus_rows, struct line_settings),
    .device_keys = TCP_DEVICE_KEYS,
    .check_bus = check_bus,
};
