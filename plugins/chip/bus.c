/* Makes and frees the state of a bus of chips. */
#include "chip/bus.h"

#include <stdlib.h>

#include "chip/simulation.h"
#include "common/tag_group.h"

void *chip_bus_new(const struct chip_bus *head, size_t size, struct tagway_error *error)
{
    const struct tagway_bus *config = head->config;
    struct chip_bus *bus = calloc(1, size);

    if (bus != NULL) {
        *bus = *head;
        bus->job_tags = tag_group_new(config);
        bus->simulation = config->simulate ? chip_simulation_new(config) : NULL;
    }
    if (bus == NULL || bus->job_tags == NULL || (config->simulate && bus->simulation == NULL)) {
        chip_bus_free(bus);
        tagway_fail(error, "out of memory");
        return NULL;
    }
    return bus;
}

void chip_bus_free(void *state)
{
    struct chip_bus *bus = state;

    if (bus != NULL) {
        chip_simulation_free(bus->simulation);
        free(bus->job_tags);
    }
    free(bus);
}
