/* Builds, hands over and frees a generation. */
#include "gateway/generation.h"

#include <stdlib.h>

#include "outlets/modbus/server.h"

static size_t bus_count(const struct generation *generation)
{
    return generation->configuration->plant.bus_count;
}

/* The bus of `other` that is described just as `bus` is, or NULL. */
static const struct bus_config *twin_in(const struct generation *other,
                                        const struct bus_config *bus)
{
    const struct bus_config *twin =
        other != NULL ? plant_find_bus(&other->configuration->plant, bus->public.name) : NULL;

    return twin != NULL && twin->fingerprint == bus->fingerprint ? twin : NULL;
}

static int make_buses(struct generation *generation, struct loop *loop,
                      const struct bus_options *options, const bool *wanted,
                      const struct generation *previous, struct tagway_error *error)
{
    for (size_t i = 0; i < bus_count(generation); i++) {
        const struct bus_config *bus = generation->configuration->plant.buses[i];
        const struct bus_config *twin = twin_in(previous, bus);

        if (twin != NULL) {
            generation->buses[i] = previous->buses[twin->index];
            generation->has_started[i] = previous->has_started[twin->index];
        } else if (wanted == NULL || wanted[i]) {
            generation->buses[i] = bus_new(bus, generation->table, loop, options, error);
            generation->owns[i] = generation->buses[i] != NULL;
            if (!generation->owns[i]) {
                return -1;
            }
        }
    }
    return 0;
}

struct generation *generation_new(const struct configuration *configuration, struct loop *loop,
                                  const struct bus_options *options, const bool *wanted,
                                  const struct generation *previous, struct tagway_error *error)
{
    const struct plant *plant = &configuration->plant;
    struct generation *generation = memory_new(1, sizeof *generation);

    generation->configuration = configuration;
    generation->table = tag_table_new(plant);
    generation->buses = memory_new(plant->bus_count, sizeof(struct tagway_host *));
    generation->owns = memory_new(plant->bus_count, sizeof(bool));
    generation->has_started = memory_new(plant->bus_count, sizeof(bool));

    if (make_buses(generation, loop, options, wanted, previous, error) == 0) {
        generation->gate = gate_new(generation->buses, generation->table, loop, error);
    }
    if (generation->gate != NULL) {
        generation->computer =
            computer_new(plant, generation->table, generation->buses, loop, error);
    }
    if (generation->computer == NULL) {
        generation_free(generation);
        return NULL;
    }
    return generation;
}

int generation_start(struct generation *generation, struct tagway_error *error)
{
    for (size_t i = 0; i < bus_count(generation); i++) {
        if (generation->owns[i] && !generation->has_started[i]) {
            if (bus_start(generation->buses[i], error) < 0) {
                return -1;
            }
            generation->has_started[i] = true;
        }
    }
    return 0;
}

void generation_pause(struct generation *old)
{
    generation_tell(old, bus_hold_samples);
    computer_free(old->computer);
    old->computer = NULL;
}

void generation_succeed(struct generation *old, struct generation *next)
{
    for (size_t i = 0; i < bus_count(old); i++) {
        const struct bus_config *twin = twin_in(next, old->configuration->plant.buses[i]);

        if (twin != NULL) {
            old->owns[i] = false;
            next->owns[twin->index] = true;
            bus_release_samples(old->buses[i], next->table, twin->first_tag);
        } else {
            bus_retire(old->buses[i]);
            bus_release_samples(old->buses[i], old->table,
                                old->configuration->plant.buses[i]->first_tag);
        }
    }
}

void generation_tell(struct generation *generation, void (*action)(struct tagway_host *bus))
{
    for (size_t i = 0; i < bus_count(generation); i++) {
        if (generation->owns[i]) {
            action(generation->buses[i]);
        }
    }
}

const char *generation_join(struct generation *generation, int64_t deadline_ns)
{
    const char *stuck = NULL;

    for (size_t i = 0; i < bus_count(generation); i++) {
        if (generation->owns[i] && !bus_join(generation->buses[i], deadline_ns)) {
            stuck = generation->configuration->plant.buses[i]->public.name;
        }
    }
    return stuck;
}

void generation_free(struct generation *generation)
{
    service_free(generation->retired_service);
    computer_free(generation->computer);
    gate_free(generation->gate);
    generation_tell(generation, bus_free);
    tag_table_free(generation->table);
    free(generation->buses);
    free(generation->owns);
    free(generation->has_started);
    free(generation);
}
