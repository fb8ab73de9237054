/* Keeps track of which bits of an outgoing frame have a value. */
#include "can/send/tx_frame.h"

#include <math.h>
#include <string.h>

enum {
    PERIODS_OF_LIFE = 3
};

static bool is_within(const struct signal *signal, const uint8_t *mask)
{
    uint8_t bits[CANFD_MAX_DLEN] = {0};

    if (signal_end(signal) > CANFD_MAX_DLEN) {
        return false;
    }
    signal_mark(signal, bits);
    for (size_t i = signal->first_byte; i < signal_end(signal); i++) {
        if (bits[i] & ~mask[i]) {
            return false;
        }
    }
    return true;
}

/* A signal is absent only if one of the draft's own multiplexers rules it out. */
static bool may_hold(const struct draft *draft, const struct signal *signal,
                     const struct selectors *selectors)
{
    for (size_t i = 0; i < selectors->count; i++) {
        const struct selectors one = {&selectors->items[i], 1};

        if (is_within(&one.items->signal, draft->chosen) &&
            !selectors_hold(&one, draft->values.data, CANFD_MAX_DLEN)) {
            return false;
        }
    }
    return signal_end(signal) <= CANFD_MAX_DLEN && selectors_end(selectors) <= CANFD_MAX_DLEN;
}

static void copy_bits(uint8_t *into, const uint8_t *from, const uint8_t *mask, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        into[i] = (uint8_t)((into[i] & ~mask[i]) | (from[i] & mask[i]));
    }
}

static void include(struct draft *draft, const struct outline_signal *part)
{
    const struct signal *signal = &part->signal;
    const struct selectors *selectors = &part->selectors;

    if (!may_hold(draft, signal, selectors) || is_within(signal, draft->chosen)) {
        return;
    }

    signal_mark(signal, draft->needed);
    for (size_t i = 0; i < selectors->count; i++) {
        signal_mark(&selectors->items[i].signal, draft->needed);
    }
    if (selectors->count == 0) {
        signal_mark(signal, draft->shared);
    }

    if (part->has_initial && selectors_hold(selectors, draft->values.data, CANFD_MAX_DLEN)) {
        signal_write(signal, part->initial, draft->values.data);
        signal_mark(signal, draft->values.owned);
    } else if (message_is_group(draft->message) && !part->has_own_codes) {
        signal_mark(signal, draft->values.owned);
    }
}

static struct outline_signal outline_of(const struct tagway_tag *tag)
{
    const struct can_tag_settings *settings = tag->settings;
    uint8_t width = settings->signal.width;

    return (struct outline_signal){
        .signal = settings->signal,
        .selectors = settings->selectors,
        .has_own_codes = width == 0 || !tag_code_is_reserved(tag, UINT64_MAX >> (64 - width)),
        .has_initial = !isnan(settings->initial),
        .initial = settings->initial_raw,
    };
}

/* The user's `reserved_codes: false` holds for a signal of the file too. */
static bool tag_has_own_codes(const struct message *message, const struct signal *signal)
{
    for (size_t i = 0; i < message->member_count; i++) {
        const struct member *member = &message->members[i];

        if (memcmp(&member->signal, signal, sizeof *signal) == 0 &&
            outline_of(member->tag).has_own_codes) {
            return true;
        }
    }
    return false;
}

void draft_init(struct draft *draft, const struct message *message,
                const struct selectors *selectors)
{
    const struct outline_message *outline = outline_find(message->device, message->id);

    *draft = (struct draft){message, NULL, selectors, .send_every_ns = TAGWAY_NEVER};

    /* In J1939, all ones say "not available", which leaves the receiver's value alone. */
    if (message_is_group(message)) {
        memset(draft->values.data, 0xFF, CAN_MAX_DLEN);
    }
    selectors_choose(selectors, draft->values.data, draft->chosen);

    for (size_t i = 0; outline != NULL && i < outline->signal_count; i++) {
        struct outline_signal part = outline->signals[i];

        part.has_own_codes = part.has_own_codes || tag_has_own_codes(message, &part.signal);
        include(draft, &part);
    }
    for (size_t i = 0; i < message->member_count; i++) {
        struct outline_signal part = outline_of(message->members[i].tag);

        include(draft, &part);
    }
}

void draft_adopt(struct draft *draft, const struct tagway_tag *tag)
{
    const struct can_tag_settings *settings = tag->settings;
    int64_t life_ns = tag->every_ns < TAGWAY_ONCE ? PERIODS_OF_LIFE * tag->every_ns : 0;

    if (settings->fd || draft->message->size > CAN_MAX_DLEN) {
        draft->flags |= CANFD_FDF | (settings->bitrate_switch ? CANFD_BRS : 0);
    }
    draft->values.is_wanted = draft->values.is_wanted || !isnan(settings->initial);
    draft->send_every_ns = earlier(draft->send_every_ns, settings->send_every_ns);
    draft->hearing_lasts_ns = later(draft->hearing_lasts_ns, later(life_ns, TAGWAY_SECOND));
}

void draft_set(struct draft *draft, const struct tagway_value *value)
{
    const struct signal *signal = &settings_of_tag(value->tag)->signal;

    signal_write_value(signal, value, draft->values.data);
    signal_mark(signal, draft->values.owned);
    draft->values.is_wanted = true;
}

void draft_hear(struct draft *draft, const uint8_t *data, size_t size, int64_t now_ns)
{
    static const uint8_t nothing[CANFD_MAX_DLEN];
    struct draft_values *values = &draft->values;

    if (!selectors_hold(draft->selectors, data, size)) {
        copy_bits(values->data, data, draft->shared, size);
        copy_bits(values->owned, nothing, draft->shared, size);
        return;
    }
    memcpy(values->data, data, size);
    memset(values->owned, 0, size);
    values->heard_size = size;
    values->heard_until_ns = now_ns + draft->hearing_lasts_ns;
}

void draft_share(const struct draft *from, struct draft *into)
{
    uint8_t both[CANFD_MAX_DLEN];

    for (size_t i = 0; i < CANFD_MAX_DLEN; i++) {
        both[i] = from->values.owned[i] & from->shared[i] & into->shared[i];
        into->values.owned[i] |= both[i];
    }
    copy_bits(into->values.data, from->values.data, both, CANFD_MAX_DLEN);
}

static const char *name_unknown(const struct draft *draft, const uint8_t *known)
{
    const struct message *message = draft->message;
    const struct outline_message *outline = outline_find(message->device, message->id);

    for (size_t i = 0; i < message->member_count; i++) {
        const struct can_tag_settings *tag = message->members[i].tag->settings;

        if (may_hold(draft, &tag->signal, &tag->selectors) && !is_within(&tag->signal, known)) {
            return message->members[i].tag->name;
        }
    }
    for (size_t i = 0; outline != NULL && i < outline->signal_count; i++) {
        const struct outline_signal *signal = &outline->signals[i];

        if (may_hold(draft, &signal->signal, &signal->selectors) &&
            !is_within(&signal->signal, known)) {
            return signal->name;
        }
    }
    return "the rest of the frame";
}

const char *draft_find_unknown(const struct draft *draft, int64_t now_ns)
{
    const struct draft_values *values = &draft->values;
    uint8_t known[CANFD_MAX_DLEN];
    bool is_complete = true;

    /* Whatever another node put in the frame may be a signal, even if no tag names it. */
    for (size_t i = 0; i < CANFD_MAX_DLEN; i++) {
        bool was_heard = i < values->heard_size;

        known[i] = was_heard && now_ns < values->heard_until_ns
                       ? 0xFF
                       : values->owned[i] | draft->chosen[i];
        is_complete = is_complete && ((was_heard ? 0xFF : draft->needed[i]) & ~known[i]) == 0;
    }
    return is_complete ? NULL : name_unknown(draft, known);
}

struct canfd_frame draft_frame(const struct draft *draft, canid_t id)
{
    size_t size = draft->message->size;

    if (!draft->message->size_is_given && draft->values.heard_size > 0) {
        size = CANFD_MAX_DLEN;
        while (size > draft->values.heard_size && draft->needed[size - 1] == 0) {
            size--;
        }
    }

    struct canfd_frame frame = frame_of(id, draft->values.data, size);
    frame.flags |= draft->flags;
    return frame;
}
