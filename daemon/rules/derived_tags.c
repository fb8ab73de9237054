/* Recomputes a tag when one of its inputs is refreshed, inputs first. */
#include "rules/derived_tags.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "rules/evaluation.h"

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
    /*
     * By tag index: the first of its device's tags with the same period, which are polled in the
     * same rounds. A computed tag takes the group of the input whose round it has.
     */
    uint32_t *groups;
    /* By group: the round that the inputs in hand are from; otherwise 0. */
    uint32_t *group_rounds;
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

/*
 * Whether a device has renewed some of the inputs and not yet the others, as with the two halves of
 * a counter. If not, the result takes the round of its first input that has one.
 */
static bool mixes_rounds(struct derived_tags *derived, const struct computed_tag *computed,
                         struct sample *result)
{
    const struct reading *readings = derived->readings;
    bool is_mixed = false;

    for (size_t i = computed->input_count; i-- > 0;) {
        uint32_t group = derived->groups[computed->inputs[i]];
        uint32_t *round = &derived->group_rounds[group];

        if (readings[i].round != 0 && quality_is_fresh(readings[i].quality)) {
            is_mixed |= *round != 0 && *round != readings[i].round;
            *round = readings[i].round;
            result->round = readings[i].round;
            derived->groups[computed->tag->index] = group;
        }
    }

    for (size_t i = 0; i < computed->input_count; i++) {
        derived->group_rounds[derived->groups[computed->inputs[i]]] = 0;
    }
    return is_mixed;
}

static double ask_driver(const struct computed_tag *computed, struct tagway_host *bus,
                         const struct reading *readings)
{
    double inputs[TAGWAY_MAX_INPUTS];

    for (size_t i = 0; i < computed->input_count; i++) {
        inputs[i] = value_number(&readings[i].value);
    }
    return bus->driver->compute(bus->state, host_own_tag(bus, &computed->tag->public), inputs);
}

/* A 64-bit integer claims every digit, and a double has only 53 bits of them. */
static bool has_every_digit(const struct tag_config *tag, double number)
{
    enum tagway_type type = tag->public.layout.type;

    return (type != TAGWAY_INT64 && type != TAGWAY_UINT64) || fabs(number) < 0x1p53;
}

static void recompute(struct derived_tags *derived, const struct computed_tag *computed,
                      struct tagway_host *bus)
{
    const struct tag_config *tag = computed->tag;
    const struct reading *readings = derived->readings;

    tag_table_read(derived->table, computed->inputs, computed->input_count, derived->readings);

    struct evaluation result = computed->formula != NULL
                                   ? evaluation_of_formula(computed->formula, readings)
                                   : evaluation_of_inputs(readings, computed->input_count);
    struct sample sample = {tag->index, result.quality, .stale_at_ns = result.stale_at_ns};

    if (quality_is_fresh(sample.quality)) {
        if (mixes_rounds(derived, computed, &sample)) {
            return;
        }
        if (computed->formula == NULL) {
            result.number = ask_driver(computed, bus, readings);
        }
        if (computed->formula == NULL || has_every_digit(tag, result.number)) {
            sample.value = tag_decode_number(tag, result.number);
        }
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
        if (!device->enabled || !bus->enabled) {
            struct sample offline = {computed->tag->index, TAGWAY_QUALITY_OFFLINE,
                                     .stale_at_ns = TAGWAY_NEVER};

            tag_table_publish(derived->table, &offline, 1, moment_now());
        } else if (derived->buses[bus->index] != NULL) {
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

static void group_by_period(struct derived_tags *derived)
{
    const struct plant *plant = derived->plant;
    /* The groups of the device in hand. */
    uint32_t *firsts = memory_new(plant->tag_count, sizeof *firsts);
    size_t count = 0;

    derived->groups = memory_new(plant->tag_count, sizeof *derived->groups);
    derived->group_rounds = memory_new(plant->tag_count, sizeof *derived->group_rounds);
    for (uint32_t i = 0; i < plant->tag_count; i++) {
        const struct tagway_tag *tag = &plant->tags[i]->public;
        size_t at = 0;

        if (i > 0 && tag->device != plant->tags[i - 1]->public.device) {
            count = 0;
        }
        while (at < count && plant->tags[firsts[at]]->public.every_ns != tag->every_ns) {
            at++;
        }
        if (at == count) {
            firsts[count++] = i;
        }
        derived->groups[i] = firsts[at];
    }
    free(firsts);
}

static size_t most_inputs(const struct plant *plant)
{
    size_t most = 1;

    for (size_t i = 0; i < plant->computed_count; i++) {
        if (plant->computed[i].input_count > most) {
            most = plant->computed[i].input_count;
        }
    }
    return most;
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
    group_by_period(derived);
    derived->readings = memory_new(most_inputs(plant), sizeof *derived->readings);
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
    free(derived->groups);
    free(derived->group_rounds);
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
