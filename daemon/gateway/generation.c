/* Builds, starts and frees a generation. */
#include "gateway/generation.h"

#include <stdlib.h>

static size_t bus_count(const struct generation *generation)
{
    return generation->configuration->plant.bus_count;
}

struct tagway_host *generation_find_bus(const struct generation *generation, const char *name)
{
    const struct bus_config *bus = plant_find_bus(&generation->configuration->plant, name);

    return bus != NULL ? generation->buses[bus->index] : NULL;
}

/* The running bus of `previous` that has the same settings, or NULL. */
static struct tagway_host *find_unchanged(const struct generation *previous,
                                          const struct bus_config *bus)
{
    struct tagway_host *host =
        previous != NULL ? generation_find_bus(previous, bus->public.name) : NULL;

    return host != NULL && host->config->fingerprint == bus->fingerprint ? host : NULL;
}

struct generation *generation_new(const struct configuration *configuration, struct loop *loop,
                                  const struct bus_options *options, const bool *wanted,
                                  const struct generation *previous, struct tagway_error *error)
{
    const struct plant *plant = &configuration->plant;
    struct generation *generation = memory_new(1, sizeof *generation);
    bool has_buses = true;

    generation->configuration = configuration;
    generation->table = tag_table_new(plant);
    generation->buses = memory_new(plant->bus_count, sizeof(struct tagway_host *));

    for (size_t i = 0; i < plant->bus_count && has_buses; i++) {
        if ((wanted == NULL || wanted[i]) && find_unchanged(previous, plant->buses[i]) == NULL) {
            generation->buses[i] =
                bus_new(plant->buses[i], generation->table, loop, options, error);
            has_buses = generation->buses[i] != NULL;
        }
    }
    if (has_buses) {
        generation->derived_tags =
            derived_tags_new(plant, generation->table, generation->buses, loop, error);
    }
    if (generation->derived_tags == NULL) {
        generation_free(generation);
        return NULL;
    }

    for (size_t i = 0; i < plant->bus_count; i++) {
        if (generation->buses[i] == NULL) {
            generation->buses[i] = find_unchanged(previous, plant->buses[i]);
        }
    }
    return generation;
}

int generation_start(struct generation *generation, struct tagway_error *error)
{
    for (size_t i = 0; i < bus_count(generation); i++) {
        if (generation->buses[i] != NULL && bus_start(generation->buses[i], error) < 0) {
            return -1;
        }
    }
    return 0;
}

void generation_tell(struct generation *generation, void (*action)(struct tagway_host *bus))
{
    for (size_t i = 0; i < bus_count(generation); i++) {
        if (generation->buses[i] != NULL) {
            action(generation->buses[i]);
        }
    }
}

const char *generation_join(struct generation *generation, int64_t deadline_ns)
{
    const char *stuck = NULL;

    for (size_t i = 0; i < bus_count(generation); i++) {
        if (generation->buses[i] != NULL && !bus_join(generation->buses[i], deadline_ns)) {
            stuck = generation->configuration->plant.buses[i]->public.name;
        }
    }
    return stuck;
}

void generation_free(struct generation *generation)
{
    derived_tags_free(generation->derived_tags);
    generation_tell(generation, bus_free);
    tag_table_free(generation->table);
    free(generation->buses);
    free(generation);
}
