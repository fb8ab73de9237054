/* One link: what its source has said, what its target has taken, and what to write next. */
#pragma once

#include "rules/links/link_config.h"

enum link_state {
    LINK_OK,
    /* The source has had no value yet. */
    LINK_WAITING,
    /* The source is bad, or its value is outside the target's limits: `on_bad` applies. */
    LINK_SOURCE_BAD,
    LINK_OUT_OF_RANGE,
    /* A heartbeat's safe value has the target. */
    LINK_OVERRIDDEN,
};

/* A value with room for its text, if it is a string's. */
struct held_value {
    struct value value;
    char *text;
};

struct link {
    const struct link_config *config;
    enum link_state state;
    int64_t started_ns;

    /* The source's last sample. */
    enum tagway_quality quality;
    struct held_value heard;
    int64_t stale_at_ns;

    /* What went to the gate last, in which state, and how that ended. */
    struct held_value sent;
    enum link_state sent_state;
    enum gate_verdict verdict;
    /* The target has confirmed `sent`, and should still have it. */
    bool is_delivered;
    /* When it has to be looked at even if nothing changes; or TAGWAY_NEVER. */
    int64_t look_at_ns;
    int64_t repeat_at_ns;
};

void link_init(struct link *link, const struct link_config *config, int64_t now_ns);
void link_free(struct link *link);

/* For a reload: goes on from `old`, if that had the same target and source. */
void link_inherit(struct link *link, const struct link *old);

/* Takes a sample of the source. False if it changes nothing. */
bool link_hear(struct link *link, const struct sample *sample);

/*
 * Works out the link's state, and whether its target needs a write. If so, `item` is that write,
 * and `deadline_ns` is brought forward to when its value expires.
 */
bool link_decide(struct link *link, struct gate *gate, int64_t now_ns, struct gate_item *item,
                 int64_t *deadline_ns);

/* That write has gone to the gate; it has ended. */
void link_note_sent(struct link *link, const struct gate_item *item, int64_t now_ns);
void link_note_verdict(struct link *link, struct gate *gate, enum gate_verdict verdict);
