/* Recomputes a tag when one of its inputs is refreshed, inputs first. */
#include "rules/derived_tags.h"

#include <stdatomic.h>
#include <stdlib.h>

struct derived_tags {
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
    atomic_bool is_woken;
    struct reading *readings;
    /* By tag index: the polled tag whose round it has. That is itself, unless it is computed. */
    const struct tag_config **round_sources;
};

static void heard(void *context, const struct sample *samples, size_t count, struct moment time)
{
    struct derived_tags *derived = context;
    bool matters = false;

    for (const struct sample *sample = samples; sample < samples + count; sample++) {
        for (uint32_t i = derived->first_user[sample->tag];
             i < derived->first_user[sample->tag + 1]; i++) {
            atomic_store(&derived->is_outdated[derived->users[i]], true);
            matters = true;
        }
    }
    if (matters && !atomic_exchange(&derived->is_woken, true)) {
        loop_wake(&derived->wakeup);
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

static bool share_rounds(const struct tag_config *first, const struct tag_config *second)
{
    return first->public.device == second->public.device &&
           first->public.every_ns == second->public.every_ns;
}

/*
 * Whether a device has renewed some of the inputs and not yet the others, as with the two halves of
 * a counter. If not, the result takes the round of its first input that has one.
 */
static bool mixes_rounds(struct derived_tags *derived, const struct computed_tag *computed,
                         struct sample *result)
{
    const struct reading *readings = derived->readings;
    const struct tag_config **sources = derived->round_sources;

    for (size_t i = computed->input_count; i-- > 0;) {
        const struct tag_config *source = sources[computed->inputs[i]];

        if (readings[i].round == 0) {
            continue;
        }
        result->round = readings[i].round;
        sources[computed->tag->index] = source;

        for (size_t j = 0; j < i; j++) {
            if (readings[j].round != 0 && readings[j].round != readings[i].round &&
                share_rounds(source, sources[computed->inputs[j]])) {
                return true;
            }
        }
    }
    return false;
}

static void recompute(struct derived_tags *derived, const struct computed_tag *computed,
                      struct tagway_host *bus)
{
    const struct tag_config *tag = computed->tag;
    struct sample sample = {tag->index, TAGWAY_QUALITY_GOOD, .stale_at_ns = TAGWAY_NEVER};
    double inputs[TAGWAY_MAX_INPUTS];

    /* A result is fresh for exactly as long as all of its inputs are. */
    tag_table_read(derived->table, computed->inputs, computed->input_count, derived->readings);
    for (size_t i = 0; i < computed->input_count; i++) {
        inputs[i] = value_number(&derived->readings[i].value);
        sample.quality = worse(sample.quality, derived->readings[i].quality);
        sample.stale_at_ns = clock_min(sample.stale_at_ns, derived->readings[i].stale_at_ns);
    }

    if (quality_is_fresh(sample.quality)) {
        if (mixes_rounds(derived, computed, &sample)) {
            return;
        }

        double result = bus->driver->compute(bus->state, host_own_tag(bus, &tag->public), inputs);

        sample.value = tag_decode_number(tag, result);
        sample.quality = sample.value.kind == VALUE_NONE ? TAGWAY_QUALITY_INVALID : sample.quality;
    }

    struct moment now = moment_now();
    int64_t life_ns = tag_lifetime(tag, TAGWAY_NEVER);
    if (life_ns != TAGWAY_NEVER) {
        sample.stale_at_ns = clock_min(sample.stale_at_ns, now.monotonic_ns + life_ns);
    }
    tag_table_publish(derived->table, &sample, 1, now);
}

void derived_tags_catch_up(struct derived_tags *derived)
{
    atomic_store(&derived->is_woken, false);

    for (size_t i = 0; i < derived->plant->computed_count; i++) {
        const struct computed_tag *computed = &derived->plant->computed[i];

        if (!atomic_exchange(&derived->is_outdated[i], false)) {
            continue;
        }

        const struct tagway_device *device = computed->tag->public.device;
        const struct bus_config *bus = bus_config_of(device->bus);
        if (device->enabled && bus->enabled && derived->buses[bus->index] != NULL) {
            recompute(derived, computed, derived->buses[bus->index]);
        }
    }
}

static void woken(void *context)
{
    derived_tags_catch_up(context);
}

/* Counts each tag's users, turns the counts into ends, and fills each tag's range from its end. */
static void index_users(struct derived_tags *derived)
{
    const struct plant *plant = derived->plant;
    uint32_t *first_user = memory_new(plant->tag_count + 1, sizeof *first_user);

    for (size_t i = 0; i < plant->computed_count; i++) {
        for (size_t j = 0; j < plant->computed[i].input_count; j++) {
            first_user[plant->computed[i].inputs[j]]++;
        }
    }
    for (size_t tag = 0; tag < plant->tag_count; tag++) {
        first_user[tag + 1] += first_user[tag];
    }

    derived->first_user = first_user;
    derived->users = memory_new(first_user[plant->tag_count], sizeof *derived->users);
    for (uint32_t i = 0; i < plant->computed_count; i++) {
        for (size_t j = 0; j < plant->computed[i].input_count; j++) {
            derived->users[--first_user[plant->computed[i].inputs[j]]] = i;
        }
    }
}

struct derived_tags *derived_tags_new(const struct plant *plant, struct tag_table *table,
                                      struct tagway_host *const *buses, struct loop *loop,
                                      struct tagway_error *error)
{
    struct derived_tags *derived = memory_new(1, sizeof *derived);

    *derived = (struct derived_tags){plant, table, buses, {heard, derived}};
    if (plant->computed_count == 0) {
        return derived;
    }
    if (loop_wakeup_open(&derived->wakeup, loop, woken, derived, error) < 0) {
        free(derived);
        return NULL;
    }

    index_users(derived);
    derived->round_sources = memory_new(plant->tag_count, sizeof(struct tag_config *));
    memcpy(derived->round_sources, plant->tags, plant->tag_count * sizeof(struct tag_config *));
    derived->readings = memory_new(TAGWAY_MAX_INPUTS, sizeof *derived->readings);
    derived->is_outdated = memory_new(plant->computed_count, sizeof *derived->is_outdated);
    for (size_t i = 0; i < plant->computed_count; i++) {
        atomic_init(&derived->is_outdated[i], true);
    }
    tag_table_listen(table, &derived->listener);
    loop_wake(&derived->wakeup);
    return derived;
}

void derived_tags_free(struct derived_tags *derived)
{
    if (derived == NULL) {
        return;
    }
    tag_table_unlisten(derived->table, &derived->listener);
    loop_source_close(&derived->wakeup);
    free(derived->first_user);
    free(derived->users);
    free(derived->is_outdated);
    free(derived->readings);
    free(derived->round_sources);
    free(derived);
}

void derived_tags_want_inputs(const struct plant *plant, bool *wanted)
{
    for (size_t i = plant->computed_count; i-- > 0;) {
        const struct computed_tag *computed = &plant->computed[i];

        for (size_t j = 0; j < computed->input_count && wanted[computed->tag->index]; j++) {
            wanted[computed->inputs[j]] = true;
        }
    }
}
