/* Makes and frees the state of a bus of chips. */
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
    bus->models = bus->config->simulate ? chip_simulation_new(bus->config) : NULL;
    return bus;
}

void chip_bus_free(void *state)
{
    struct chip_bus *bus = state;

    free(bus->models);
    free(bus->job_tags);
    free(bus);
}
