/* Makes and frees a bus's state. */
#include "modbus/master.h"

#include <stdlib.h>

#include "modbus/line/simulator.h"

static const int64_t assumed_latency_ns = 5 * TAGWAY_MILLISECOND;

static bool allocate(struct device *device)
{
    size_t avoided = 1;

    for (enum tagway_table table = TAGWAY_COIL; table <= TAGWAY_INPUT; table++) {
        avoided += device->settings->never_read.ranges[table].count;
    }
    for (size_t i = 0; i < device->config->tag_count; i++) {
        avoided += device->config->tags[i]->every_ns == TAGWAY_NEVER;
    }

    device->avoided.spans = calloc(avoided, sizeof(struct span));
    device->blocks = calloc(1, sizeof(struct block));
    device->tags = calloc(device->config->tag_count + 1, sizeof(const struct tagway_tag *));
    return device->avoided.spans != NULL && device->blocks != NULL && device->tags != NULL;
}

static void list_addresses(struct device *device)
{
    struct span_list *avoided = &device->avoided;

    for (enum tagway_table table = TAGWAY_COIL; table <= TAGWAY_INPUT; table++) {
        const struct tagway_list *list = &device->settings->never_read.ranges[table];
        const struct tagway_range *ranges = list->items;

        for (size_t i = 0; i < list->count; i++) {
            avoided->spans[avoided->count++] =
                (struct span){table, (uint32_t)ranges[i].first, (uint32_t)ranges[i].last + 1};
        }
    }

    for (size_t i = 0; i < device->config->tag_count; i++) {
        const struct tagway_tag *tag = device->config->tags[i];

        if (tag->every_ns == TAGWAY_NEVER) {
            avoided->spans[avoided->count++] = tag_span(tag);
            continue;
        }
        if (device->tag_count == 0 ||
            planner_compare(tag_read_span(tag), device->first_value) < 0) {
            device->first_value = tag_read_span(tag);
        }
        device->tags[device->tag_count++] = tag;
    }
}

static bool add_device(struct master *master, const struct tagway_device *config)
{
    const struct device_settings *settings = config->settings;
    struct device *device = &master->devices[config->index];
    struct unit *unit = &master->line.units[settings->address];

    *device = (struct device){config, settings, (uint8_t)settings->address};
    device->planned_latency_ns =
        settings->latency_ns != TAGWAY_UNSET ? settings->latency_ns : assumed_latency_ns;
    if (!allocate(device)) {
        return false;
    }

    list_addresses(device);
    if (config->enabled) {
        unit->device = config;
        unit->timing = settings->timing;
    }
    return true;
}

static int fill(struct master *master, struct tagway_error *error)
{
    const struct tagway_bus *bus = master->bus;
    struct line *line = &master->line;

    line->host = master->host;
    line->settings = bus->settings;
    line->link.settings = line->settings;
    line->link.transport = transport_make(master->host, &line->settings->transport);
    for (size_t i = 0; i < ADDRESS_COUNT; i++) {
        line->units[i].timing = line->settings->timing;
    }

    master->devices = calloc(bus->device_count + 1, sizeof(struct device));
    bool has_memory = master->devices != NULL;
    for (size_t i = 0; i < bus->device_count && has_memory; i++) {
        has_memory = add_device(master, bus->devices[i]);
    }
    if (has_memory && bus->simulate) {
        line->link.simulator = simulator_new(bus);
        has_memory = line->link.simulator != NULL;
    }
    return has_memory ? 0 : tagway_fail(error, "out of memory");
}

void *master_create(const struct tagway_bus *bus, struct tagway_host *host,
                    struct tagway_error *error)
{
    struct master *master = calloc(1, sizeof *master);

    if (master == NULL) {
        tagway_fail(error, "out of memory");
        return NULL;
    }

    master->host = host;
    master->bus = bus;
    if (fill(master, error) < 0) {
        master_destroy(master);
        return NULL;
    }
    return master;
}

void master_destroy(void *state)
{
    struct master *master = state;

    for (size_t i = 0; i < master->bus->device_count && master->devices != NULL; i++) {
        struct device *device = &master->devices[i];

        free(device->avoided.spans);
        free(device->blocks);
        free(device->tags);
        free(device->suspects);
        free(device->refusals.ranges.spans);
    }
    simulator_free(master->line.link.simulator);
    free(master->devices);
    free(master);
}

int master_open(void *state, struct tagway_error *error)
{
    struct master *master = state;

    return line_open(&master->line, error);
}

void master_close(void *state)
{
    struct master *master = state;

    line_close(&master->line);
}

struct device *master_device_at(const struct master *master, uint8_t address)
{
    const struct tagway_device *config = master->line.units[address].device;

    return config != NULL ? &master->devices[config->index] : NULL;
}
