/* Feeds fresh samples to their tags' filters, and keeps bad and simulated ones apart from them. */
#include "tags/filters.h"

#include <assert.h>
#include <stdlib.h>

static const int64_t shortest_repeat_ns = 500 * TAGWAY_MILLISECOND;

struct slot {
    struct value_filter *filter;
    enum filter_kind kind;
    uint8_t source_size;
    /* The last sample as it came, with a copy of its source; and what the filter made of it. */
    struct sample input;
    uint8_t source[sizeof(uint64_t)];
    int64_t input_ns;
    double output;
    /* While the filter works on simulated inputs, a total's true integral waits here. */
    bool is_simulated;
    double true_integral;
    bool is_just_inherited;
};

struct filters {
    struct slot **by_tag;
    size_t count;
    struct slot slots[];
};

struct filters *filters_new(const struct plant *plant)
{
    if (plant->filtered_count == 0) {
        return NULL;
    }

    struct filters *filters =
        memory_new(1, sizeof *filters + plant->filtered_count * sizeof(struct slot));
    filters->by_tag = memory_new(plant->tag_count, sizeof(struct slot *));
    filters->count = plant->filtered_count;
    for (size_t i = 0; i < filters->count; i++) {
        const struct tag_config *tag = plant->filtered[i];

        filters->slots[i] = (struct slot){value_filter_new(tag->rules->filter),
                                          tag->rules->filter.kind, tag->public.layout.size};
        filters->by_tag[tag->index] = &filters->slots[i];
        assert(tag->public.layout.size <= sizeof filters->slots[i].source);
    }
    return filters;
}

void filters_free(struct filters *filters)
{
    if (filters == NULL) {
        return;
    }
    for (size_t i = 0; i < filters->count; i++) {
        free(filters->slots[i].filter);
    }
    free(filters->by_tag);
    free(filters);
}

static void switch_simulation(struct slot *slot)
{
    bool is_total = slot->kind == FILTER_TOTAL;

    slot->is_simulated = !slot->is_simulated;
    if (is_total && slot->is_simulated) {
        slot->true_integral = value_filter_integral(slot->filter);
    }
    value_filter_reset(slot->filter);
    if (is_total && !slot->is_simulated) {
        value_filter_set_integral(slot->filter, slot->true_integral);
    }
}

/* A reload works out every formula again, which is no new reading. */
static bool is_echo(const struct slot *slot, const struct sample *sample)
{
    return slot->is_just_inherited && sample->quality == slot->input.quality &&
           sample->round == slot->input.round && value_equal(&sample->value, &slot->input.value);
}

static void take(struct slot *slot, const struct sample *sample, int64_t time_ns)
{
    if (!quality_is_fresh(sample->quality)) {
        value_filter_interrupt(slot->filter);
    } else if (!is_echo(slot, sample)) {
        bool is_polled = sample->round != 0 && sample->stale_at_ns != TAGWAY_NEVER;

        if ((sample->quality == TAGWAY_QUALITY_SIMULATED) != slot->is_simulated) {
            switch_simulation(slot);
        }
        slot->output = value_filter_take(
            slot->filter, (struct filter_input){value_number(&sample->value), time_ns, is_polled});
    }

    slot->is_just_inherited = false;
    slot->input = *sample;
    slot->input_ns = time_ns;
    if (sample->source != NULL) {
        memmove(slot->source, sample->source, slot->source_size);
    }
}

void filters_apply(struct filters *filters, struct sample *samples, size_t count, int64_t time_ns)
{
    for (struct sample *sample = samples; sample < samples + count; sample++) {
        struct slot *slot = filters->by_tag[sample->tag];

        if (slot == NULL) {
            continue;
        }

        take(slot, sample, time_ns);
        if (quality_is_fresh(sample->quality) && isfinite(slot->output)) {
            sample->value = value_if_finite(slot->output);
        } else if (quality_is_fresh(sample->quality)) {
            *sample = (struct sample){
                sample->tag, isnan(slot->output) ? TAGWAY_QUALITY_WAITING : TAGWAY_QUALITY_INVALID,
                .stale_at_ns = TAGWAY_NEVER};
        }
    }
}

bool filters_repeat_held(const struct filters *filters, uint32_t tag, int64_t now_ns,
                         struct sample *sample)
{
    const struct slot *slot = filters->by_tag[tag];
    bool is_held = quality_is_fresh(slot->input.quality) && slot->input.stale_at_ns == TAGWAY_NEVER;

    if (!is_held || slot->kind == FILTER_MEDIAN || now_ns - slot->input_ns < shortest_repeat_ns) {
        return false;
    }

    *sample = slot->input;
    sample->tag = tag;
    sample->source = slot->input.source != NULL ? slot->source : NULL;
    return true;
}

void filters_inherit(struct filters *filters, uint32_t tag, struct filters *old, uint32_t old_tag)
{
    struct slot *slot = filters->by_tag[tag];
    struct slot *predecessor = old->by_tag[old_tag];

    if (slot == NULL || predecessor == NULL) {
        return;
    }

    struct slot unused = *slot;
    assert(slot->kind == predecessor->kind);
    *slot = *predecessor;
    *predecessor = unused;
    slot->is_just_inherited = true;
}

double filters_integral(const struct filters *filters, uint32_t tag)
{
    const struct slot *slot = filters->by_tag[tag];

    return slot->is_simulated ? slot->true_integral : value_filter_integral(slot->filter);
}

void filters_set_integral(struct filters *filters, uint32_t tag, double integral)
{
    struct slot *slot = filters->by_tag[tag];

    slot->true_integral = integral;
    if (!slot->is_simulated) {
        value_filter_set_integral(slot->filter, integral);
    }
}
