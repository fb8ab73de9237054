/* Sorts the devices of a modbus-tcp bus by their hosts, and gives each host its own settings. */
#include <strings.h>

#include "modbus/settings/settings.h"

bool settings_is_same_host(const struct tagway_host_name *one, const struct tagway_host_name *other)
{
    return one->port == other->port && strcasecmp(one->name, other->name) == 0;
}

static struct line_settings *find_or_add_host(const struct tagway_bus *bus,
                                              const struct transport_settings *transport)
{
    struct line_settings *whole = bus->settings;

    for (size_t i = 0; i < whole->host_count; i++) {
        if (settings_is_same_host(&whole->hosts[i]->transport.peer, &transport->peer)) {
            return whole->hosts[i];
        }
    }

    struct line_settings *line = tagway_keep(bus->place, sizeof *line);
    *line = *whole;
    line->transport = *transport;
    line->index = whole->host_count;
    whole->hosts[whole->host_count++] = line;
    return line;
}

static void assign_host(const struct tagway_bus *bus, const struct tagway_device *device)
{
    const struct line_settings *whole = bus->settings;
    struct device_settings *settings = device->settings;
    struct transport_settings transport = whole->transport;
    struct tagway_error error;

    if (settings->host != NULL) {
        transport.host = settings->host;
        if (tagway_parse_host(settings->host, MODBUS_TCP_DEFAULT_PORT, &transport.peer, &error) <
            0) {
            tagway_mistake(device->place, "host", "%s", error.message);
        }
    }
    settings->line = find_or_add_host(bus, &transport);
    settings->line->device_count++;
}

/* A connection carries no more than the most delicate of its devices can take. */
static void settle_in_flight(struct line_settings *line)
{
    for (size_t i = 0; i < line->device_count; i++) {
        const struct device_settings *settings = line->devices[i]->settings;

        if (line->devices[i]->enabled &&
            (line->in_flight == 0 || settings->in_flight < line->in_flight)) {
            line->in_flight = settings->in_flight;
        }
    }
    line->in_flight = line->in_flight > 0 ? line->in_flight : 1;

    for (size_t i = 0; i < line->device_count; i++) {
        const struct device_settings *settings = line->devices[i]->settings;

        if (line->devices[i]->enabled && settings->in_flight > line->in_flight) {
            tagway_warning(line->devices[i]->place, "in_flight",
                           "another device of this host takes only %d, which holds for all of them",
                           (int)line->in_flight);
        }
    }
}

static void report_missing_hosts(const struct tagway_bus *bus, bool has_device_hosts)
{
    if (!has_device_hosts) {
        tagway_mistake(bus->place, NULL, "\"host\" is missing");
    }
    for (size_t i = 0; i < bus->device_count && has_device_hosts; i++) {
        if (!tagway_given(bus->devices[i]->place, "host")) {
            tagway_mistake(bus->devices[i]->place, NULL,
                           "\"host\" is missing; expected it here or on bus %s", bus->name);
        }
    }
}

void settings_check_hosts(const struct tagway_bus *bus)
{
    struct line_settings *whole = bus->settings;
    bool has_device_hosts = false;

    whole->hosts = tagway_keep(bus->place, (bus->device_count + 1) * sizeof(void *));
    if (whole->transport.host != NULL || bus->device_count == 0) {
        find_or_add_host(bus, &whole->transport);
    }
    for (size_t i = 0; i < bus->device_count; i++) {
        assign_host(bus, bus->devices[i]);
        has_device_hosts |= tagway_given(bus->devices[i]->place, "host");
    }
    if (!bus->simulate && !tagway_given(bus->place, "host")) {
        report_missing_hosts(bus, has_device_hosts);
    }

    for (size_t i = 0; i < bus->device_count; i++) {
        struct line_settings *line = ((struct device_settings *)bus->devices[i]->settings)->line;

        if (line->devices == NULL) {
            line->devices = tagway_keep(bus->place, line->device_count * sizeof(void *));
            line->device_count = 0;
        }
        line->devices[line->device_count++] = bus->devices[i];
    }

    /* One request at a time to the bus's own host costs least by simply waiting for each reply. */
    bool overlaps = has_device_hosts || whole->carrier == CARRIER_UDP;
    for (size_t i = 0; i < whole->host_count; i++) {
        settle_in_flight(whole->hosts[i]);
        overlaps |= whole->hosts[i]->in_flight > 1;
    }
    whole->is_pipelined = overlaps && !bus->simulate;
    for (size_t i = 0; i < whole->host_count; i++) {
        whole->hosts[i]->is_pipelined = whole->is_pipelined;
    }
}
