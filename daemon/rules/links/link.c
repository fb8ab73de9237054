/* Decides what a link writes. */
#include "rules/links/link.h"

#include <stdlib.h>

/* A source gets this long for its first value, so that a start does not write `on_bad` first. */
static const int64_t first_value_timeout_ns = 10 * TAGWAY_SECOND;

static void hold(struct held_value *held, struct value value)
{
    held->value = value;
    if (value.kind == VALUE_TEXT) {
        if (held->text == NULL) {
            held->text = memory_new(TAGWAY_MAX_STRING + 1, 1);
        }
        text_copy(held->text, TAGWAY_MAX_STRING + 1, value.text);
        held->value.text = held->text;
    }
}

void link_init(struct link *link, const struct link_config *config, int64_t now_ns)
{
    *link = (struct link){.config = config,
                          .state = LINK_WAITING,
                          .started_ns = now_ns,
                          .quality = TAGWAY_QUALITY_WAITING,
                          .stale_at_ns = TAGWAY_NEVER,
                          .look_at_ns = TAGWAY_NEVER,
                          .repeat_at_ns = TAGWAY_NEVER};
}

void link_free(struct link *link)
{
    free(link->heard.text);
    free(link->sent.text);
}

void link_inherit(struct link *link, const struct link *old)
{
    const struct link_config *config = link->config;

    if (config->target->fingerprint != old->config->target->fingerprint) {
        return;
    }
    hold(&link->sent, old->sent.value);
    link->state = old->state;
    link->sent_state = old->sent_state;
    link->verdict = old->verdict;
    link->is_delivered = old->is_delivered;
    link->repeat_at_ns = config->repeat_ns == old->config->repeat_ns ? old->repeat_at_ns : 0;

    /* A source that has been bad must not get a second time of grace by a reload. */
    if (old->state == LINK_WAITING || old->state == LINK_SOURCE_BAD) {
        link->started_ns = old->started_ns;
    }
}

bool link_hear(struct link *link, const struct sample *sample)
{
    bool is_news =
        sample->quality != link->quality || !value_equal(&sample->value, &link->heard.value);

    link->quality = sample->quality;
    link->stale_at_ns = sample->stale_at_ns;
    if (is_news) {
        hold(&link->heard, sample->value);
    }
    return is_news;
}

/* The state that follows from the source. With LINK_OK, `value` is rounded to the target's step. */
static enum link_state judge_source(const struct link *link, int64_t now_ns, struct value *value)
{
    const struct link_config *config = link->config;
    bool takes_simulated = config->target->public.device->bus->simulate;
    struct tagway_error unused;

    *value = config->source != NULL ? link->heard.value : config->value;
    if (config->source == NULL) {
        return LINK_OK;
    }
    if (link->quality == TAGWAY_QUALITY_WAITING &&
        now_ns < link->started_ns + first_value_timeout_ns) {
        return LINK_WAITING;
    }
    if (link->quality != TAGWAY_QUALITY_GOOD &&
        (link->quality != TAGWAY_QUALITY_SIMULATED || !takes_simulated)) {
        return LINK_SOURCE_BAD;
    }
    return gate_check(config->target, value, &unused) == GATE_OK ? LINK_OK : LINK_OUT_OF_RANGE;
}

static bool is_within_deadband(const struct link *link, const struct value *value)
{
    return link->state == LINK_OK && link->sent_state == LINK_OK && link->config->deadband > 0 &&
           fabs(value_number(value) - value_number(&link->sent.value)) <= link->config->deadband;
}

bool link_decide(struct link *link, struct gate *gate, int64_t now_ns, struct gate_item *item,
                 int64_t *deadline_ns)
{
    const struct link_config *config = link->config;
    struct value value;

    link->state = judge_source(link, now_ns, &value);
    link->look_at_ns = TAGWAY_NEVER;
    if (gate_is_claimed(gate, config->target, GATE_SAFE_STATE)) {
        link->state = LINK_OVERRIDDEN;
    } else if (link->state == LINK_WAITING) {
        link->look_at_ns = link->started_ns + first_value_timeout_ns;
    }

    /* With nothing to write, a frame must not go on with the last value, or with `initial`. */
    bool uses_on_bad = link->state == LINK_SOURCE_BAD || link->state == LINK_OUT_OF_RANGE;
    if (link->state != LINK_OK && (!uses_on_bad || config->on_bad.kind == VALUE_NONE)) {
        if (link->state != LINK_OVERRIDDEN && config->on_bad.kind == VALUE_NONE) {
            gate_withhold(gate, config->target);
        }
        link->is_delivered = false;
        link->verdict = GATE_OK;
        return false;
    }

    value = uses_on_bad ? config->on_bad : value;
    bool is_same = value_equal(&value, &link->sent.value);
    if (link->is_delivered && now_ns < link->repeat_at_ns &&
        (is_same || is_within_deadband(link, &value))) {
        link->look_at_ns = link->repeat_at_ns;
        return false;
    }

    /* Of a failure that goes on, and of a value that only comes again, the record has the first. */
    bool is_repeat = link->verdict != GATE_OK || (is_same && link->is_delivered);
    *item = (struct gate_item){config->target->public.name, value, is_repeat, link->verdict};
    if (!uses_on_bad) {
        *deadline_ns = clock_min(*deadline_ns, link->stale_at_ns);
    }
    return true;
}

void link_note_sent(struct link *link, const struct gate_item *item, int64_t now_ns)
{
    int64_t repeat_ns = link->config->repeat_ns;

    hold(&link->sent, item->value);
    link->sent_state = link->state;
    link->is_delivered = false;
    link->repeat_at_ns = repeat_ns != TAGWAY_NEVER ? now_ns + repeat_ns : TAGWAY_NEVER;
}

void link_note_verdict(struct link *link, struct gate *gate, enum gate_verdict verdict)
{
    link->verdict = verdict;
    link->is_delivered = verdict == GATE_OK;

    /* A frame that could not take the new value must not go on with the old one. */
    if (verdict == GATE_NOT_SENT && link->state != LINK_OVERRIDDEN) {
        gate_withhold(gate, link->config->target);
    }
}
