/*
 * Finds a slave's requests among all that a shared line delivers: other slaves' traffic, noise, and
 * the echo of its own replies. Adapters deliver in bursts, so frames are told by their lengths and
 * checksums, and a pause alone ends none. Pure.
 */
#pragma once

#include "modbus/protocol/frame.h"

enum {
    FINDER_SIZE = 2048
};

enum echo {
    ECHO_UNKNOWN,
    ECHO_ABSENT,
    ECHO_PRESENT
};

enum heard {
    /* Nothing, until more bytes or a longer silence have come. */
    HEARD_TOO_LITTLE,
    HEARD_NOISE,
    HEARD_ECHO,
    /* An intact frame that is no request to this slave. */
    HEARD_OTHER,
    HEARD_BROADCAST,
    /* More has followed it, so the master no longer waits for a reply. */
    HEARD_STALE_REQUEST,
    HEARD_REQUEST,
};

/* Set the first three, and zero the rest. */
struct finder {
    enum framing framing;
    /* By address; ADDRESS_COUNT of them. */
    const bool *answers;
    enum echo echo;

    /* Whether noise has come since the last intact frame. */
    bool is_after_noise;
    /* The last reply, for as long as it may come back. */
    uint8_t sent[FRAME_MOST_BYTES];
    size_t sent_size;
    bool sent_repeats_request;
    int64_t echo_by_ns;
    /* When the latest bytes came. */
    int64_t arrived_ns;
    size_t size;
    uint8_t bytes[FINDER_SIZE];
};

/* Once finder_next has given HEARD_TOO_LITTLE, there is room for half of FINDER_SIZE. */
void finder_add(struct finder *finder, const uint8_t *bytes, size_t size, int64_t arrived_ns);

/*
 * Takes the next thing off the front; noise goes a byte at a time. `frame` is set from HEARD_OTHER
 * on. `is_final` says that an unfinished RTU frame will not go on.
 */
enum heard finder_next(struct finder *finder, bool is_final, struct frame *frame);

/* Whether all that waits is what a transmitter may cause as it switches off: a 00 or FF, or two. */
bool finder_is_quiet(const struct finder *finder);

/*
 * Encodes the reply to `request` into `sent`, and watches for its echo. The reply to a single write
 * is the request over again, so until the line is known, a copy by `echo_by_ns` counts as an echo.
 */
void finder_encode_reply(struct finder *finder, const struct frame *request,
                         const struct pdu *reply, int64_t echo_by_ns);
