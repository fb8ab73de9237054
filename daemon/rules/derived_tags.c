/* Recomputes a tag when one of its inputs is refreshed, inputs first. */
#include "rules/derived_tags.h"

#include <stdlib.h>

#include "bus/host.h"

struct computer {
    const struct plant *plant;
    struct tag_table *table;
    struct tagway_host *const *buses;
    struct tag_listener listener;
    struct loop_source wakeup;
    /* By tag index: where its users begin in `users`, which holds places in `plant->computed`. */
    uint32_t *first_user;
    uint32_t *users;
    /* By place in `plant->computed`. */
    atomic_bool *is_outdated;
    atomic_bool has_rung;
    struct reading *readings;
};

static void heard(void *context, const struct sample *samples, size_t count, struct moment time)
{
    struct computer *computer = context;
    bool matters = false;

    for (const struct sample *sample = samples; sample < samples + count; sample++) {
        for (uint32_t i = computer->first_user[sample->tag];
             i < computer->first_user[sample->tag + 1]; i++) {
            atomic_store(&computer->is_outdated[computer->users[i]], true);
            matters = true;
        }
    }
    if (matters && !atomic_exchange(&computer->has_rung, true)) {
        loop_wake(&computer->wakeup);
    }
}

static enum tagway_quality worse(enum tagway_quality first, enum tagway_quality second)
{
    static const enum tagway_quality from_worst[] = {
        TAGWAY_QUALITY_OFFLINE, TAGWAY_QUALITY_REFUSED, TAGWAY_QUALITY_INVALID,
        TAGWAY_QUALITY_STALE,   TAGWAY_QUALITY_WAITING, TAGWAY_QUALITY_SIMULATED};

    for (size_t i = 0; i < TAGWAY_COUNT(from_worst); i++) {
        if (first == from_worst[i] || second == from_worst[i]) {
            return from_worst[i];
        }
    }
    return TAGWAY_QUALITY_GOOD;
}

static void recompute(struct computer *computer, const struct computed_tag *computed,
                      struct tagway_host *bus)
{
    const struct tag_config *tag = computed->tag;
    struct sample sample = {tag->index, TAGWAY_QUALITY_GOOD, .stale_at_ns = TAGWAY_NEVER};
    double inputs[TAGWAY_MAX_INPUTS];

    /* A result is fresh for exactly as long as all of its inputs are. */
    tag_table_read(computer->table, computed->inputs, computed->input_count, computer->readings);
    for (size_t i = 0; i < computed->input_count; i++) {
        inputs[i] = value_number(&computer->readings[i].value);
        sample.quality = worse(sample.quality, computer->readings[i].quality);
        sample.stale_at_ns = clock_min(sample.stale_at_ns, computer->readings[i].stale_at_ns);
    }

    if (quality_is_fresh(sample.quality)) {
        double result = bus->driver->compute(bus->state, host_own_tag(bus, &tag->public), inputs);

        sample.value = tag_decode_number(tag, result);
        sample.quality = sample.value.kind == VALUE_NONE ? TAGWAY_QUALITY_INVALID : sample.quality;
    }

    struct moment now = moment_now();
    if (tag->stale_after_ns != TAGWAY_UNSET && tag->stale_after_ns != TAGWAY_NEVER) {
        sample.stale_at_ns = clock_min(sample.stale_at_ns, now.monotonic_ns + tag->stale_after_ns);
    }
    tag_table_publish(computer->table, &sample, 1, now);
}

void computer_catch_up(struct computer *computer)
{
    atomic_store(&computer->has_rung, false);

    for (size_t i = 0; i < computer->plant->computed_count; i++) {
        const struct computed_tag *computed = &computer->plant->computed[i];

        if (!atomic_exchange(&computer->is_outdated[i], false)) {
            continue;
        }

        const struct tagway_device *device = computed->tag->public.device;
        const struct bus_config *bus = bus_config_of(device->bus);
        if (device->enabled && bus->enabled && computer->buses[bus->index] != NULL) {
            recompute(computer, computed, computer->buses[bus->index]);
        }
    }
}

static void woken(void *context)
{
    computer_catch_up(context);
}

/* Counts each tag's users, turns the counts into ends, and fills each tag's range from its end. */
static void index_users(struct computer *computer)
{
    const struct plant *plant = computer->plant;
    uint32_t *first_user = memory_new(plant->tag_count + 1, sizeof *first_user);

    for (size_t i = 0; i < plant->computed_count; i++) {
        for (size_t j = 0; j < plant->computed[i].input_count; j++) {
            first_user[plant->computed[i].inputs[j]]++;
        }
    }
    for (size_t tag = 0; tag < plant->tag_count; tag++) {
        first_user[tag + 1] += first_user[tag];
    }

    computer->first_user = first_user;
    computer->users = memory_new(first_user[plant->tag_count], sizeof *computer->users);
    for (uint32_t i = 0; i < plant->computed_count; i++) {
        for (size_t j = 0; j < plant->computed[i].input_count; j++) {
            computer->users[--first_user[plant->computed[i].inputs[j]]] = i;
        }
    }
}

struct computer *computer_new(const struct plant *plant, struct tag_table *table,
                              struct tagway_host *const *buses, struct loop *loop,
                              struct tagway_error *error)
{
    struct computer *computer = memory_new(1, sizeof *computer);

    *computer = (struct computer){plant, table, buses, {heard, computer}};
    if (plant->computed_count == 0) {
        return computer;
    }
    if (loop_wakeup_open(&computer->wakeup, loop, woken, computer, error) < 0) {
        free(computer);
        return NULL;
    }

    index_users(computer);
    computer->readings = memory_new(TAGWAY_MAX_INPUTS, sizeof *computer->readings);
    computer->is_outdated = memory_new(plant->computed_count, sizeof *computer->is_outdated);
    for (size_t i = 0; i < plant->computed_count; i++) {
        atomic_init(&computer->is_outdated[i], true);
    }
    tag_table_listen(table, &computer->listener);
    loop_wake(&computer->wakeup);
    return computer;
}

void computer_free(struct computer *computer)
{
    if (computer == NULL) {
        return;
    }
    tag_table_unlisten(computer->table, &computer->listener);
    loop_source_close(&computer->wakeup);
    free(computer->first_user);
    free(computer->users);
    free(computer->is_outdated);
    free(computer->readings);
    free(computer);
}

void computer_want_inputs(const struct plant *plant, bool *wanted)
{
    for (size_t i = plant->computed_count; i-- > 0;) {
        const struct computed_tag *computed = &plant->computed[i];

        for (size_t j = 0; j < computed->input_count && wanted[computed->tag->index]; j++) {
            wanted[computed->inputs[j]] = true;
        }
    }
}
