/*
 * A frame that the gateway sends, and what is known of each of its bits. A multiplexed message has
 * one draft for each choice of multiplexer values that its writable tags make.
 */
#pragma once

#include "can/frames/catalog.h"

struct draft_values {
    uint8_t data[CANFD_MAX_DLEN];
    /* Bits that were written or configured. They stay known. */
    uint8_t owned[CANFD_MAX_DLEN];
    /* The bytes that came from another node. They are known only for a while. */
    size_t heard_size;
    int64_t heard_until_ns;
    /* A tag was written or has `initial`. Until then the frame is not repeated. */
    bool is_wanted;
};

struct draft {
    const struct message *message;
    /* The message's next. */
    struct draft *next;
    const struct selectors *selectors;
    /* Bit masks: of its multiplexers, of all its signals, and of those that every draft has. */
    uint8_t chosen[CANFD_MAX_DLEN];
    uint8_t needed[CANFD_MAX_DLEN];
    uint8_t shared[CANFD_MAX_DLEN];
    uint8_t flags; /* CANFD_FDF and CANFD_BRS */
    int64_t send_every_ns;
    int64_t hearing_lasts_ns;

    struct draft_values values;
    /* The identifier with which it last went out, by which its echo is known. */
    bool was_sent;
    canid_t sent_id;
};

/* `message` and `selectors` must outlive it. */
void draft_init(struct draft *draft, const struct message *message,
                const struct selectors *selectors);

/* Takes over how a writable tag wants its frame sent. */
void draft_adopt(struct draft *draft, const struct tagway_tag *tag);

/* A value was written; a frame of `size` bytes, 64 at most, came from another node. */
void draft_set(struct draft *draft, const struct tagway_value *value);
void draft_hear(struct draft *draft, const uint8_t *data, size_t size, int64_t now_ns);

/* Copies the signals that all drafts of the message have. */
void draft_share(const struct draft *from, struct draft *into);

/* NULL if the frame is complete; otherwise the name of a signal that has no value. */
const char *draft_find_unknown(const struct draft *draft, int64_t now_ns);

struct canfd_frame draft_frame(const struct draft *draft, canid_t id);
