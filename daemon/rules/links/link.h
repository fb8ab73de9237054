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

/* A link goes by the name of its target. */
const char *link_name(const struct link *link);

/* Whether `on_bad` applies. */
bool link_state_is_bad(enum link_state state);

/* For a reload: goes on from `old`, which had the same target. */
void link_inherit(struct link *link, const struct link *old);

/* Takes a sample of the source. False if it changes nothing. */
bool link_hear(struct link *link, const struct sample *sample);

/*
 * Works out the link's state, and returns the value that its target should have. With VALUE_NONE
 * there is nothing to write, and a target whose link says `stop` has been withheld.
 */
struct value link_judge(struct link *link, struct gate *gate, int64_t now_ns);

/* Whether that value has to be written; and if not, when to ask again, or TAGWAY_NEVER. */
bool link_needs_write(const struct link *link, const struct value *value, int64_t now_ns);
int64_t link_next_look_ns(const struct link *link);

/* Notes that it goes to the gate, and brings `deadline_ns` forward to when it expires. */
struct gate_item link_send(struct link *link, struct value value, int64_t now_ns,
                           int64_t *deadline_ns);

/* That write has ended. */
void link_note_verdict(struct link *link, struct gate *gate, enum gate_verdict verdict);
