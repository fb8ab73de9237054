/* Makes, hands over and frees the state of a bus of chips. */
#include "chip/bus.h"

#include <assert.h>

#include "chip/simulation.h"
#include "common/allocate.h"
#include "common/tag_group.h"

void *chip_bus_new(const struct chip_bus *head, size_t size)
{
    struct chip_bus *bus = allocate(size);

    assert(size >= sizeof *bus);
    *bus = *head;
    bus->job_tags = tag_group_new(bus->config);
    bus->written_ones = allocate(bus->config->device_count * sizeof *bus->written_ones);
    bus->models = bus->config->simulate ? chip_simulation_new(bus->config) : NULL;
    return bus;
}

void chip_bus_free(void *state)
{
    struct chip_bus *bus = state;

    free(bus->models);
    free(bus->written_ones);
    free(bus->job_tags);
    free(bus);
}

void chip_bus_take_over(struct chip_bus *bus, const struct chip_bus *old)
{
    chip_simulation_take_over(bus, old);

    for (size_t i = 0; i < bus->config->device_count; i++) {
        const struct tagway_device *earlier =
            tagway_earlier_device(bus->host, bus->config->devices[i]);

        bus->written_ones[i] = earlier != NULL ? old->written_ones[earlier->index] : 0;
    }
}
