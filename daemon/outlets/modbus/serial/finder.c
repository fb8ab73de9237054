/* Takes frames off the front of a line's bytes. */
#include "outlets/modbus/serial/finder.h"

#include <assert.h>
#include <string.h>

#include "modbus/protocol/request.h"

enum {
    MOST_GLITCHES = 2,
    IDLE_HIGH = 0xFF
};

enum fit {
    FIT_NONE,
    FIT_UNFINISHED,
    FIT_WHOLE
};

void finder_add(struct finder *finder, const uint8_t *bytes, size_t size, int64_t arrived_ns)
{
    assert(size <= FINDER_SIZE - finder->size);
    memcpy(finder->bytes + finder->size, bytes, size);
    finder->size += size;
    finder->arrived_ns = arrived_ns;
}

static void drop(struct finder *finder, size_t size)
{
    assert(size > 0 && size <= finder->size);
    finder->size -= size;
    memmove(finder->bytes, finder->bytes + size, finder->size);
}

bool finder_is_quiet(const struct finder *finder)
{
    for (size_t i = 0; i < finder->size; i++) {
        if (i == MOST_GLITCHES || (finder->bytes[i] != 0 && finder->bytes[i] != IDLE_HIGH)) {
            return false;
        }
    }
    return true;
}

void finder_encode_reply(struct finder *finder, const struct frame *request,
                         const struct pdu *reply, int64_t echo_by_ns)
{
    const struct frame frame = {.address = request->address, .pdu = *reply};

    finder->sent_size = frame_encode(finder->framing, &frame, finder->sent);
    finder->sent_repeats_request = reply->size == request->pdu.size &&
                                   memcmp(reply->bytes, request->pdu.bytes, reply->size) == 0;
    finder->echo_by_ns = echo_by_ns;
}

static enum fit fit_echo(const struct finder *finder)
{
    size_t common = finder->size < finder->sent_size ? finder->size : finder->sent_size;
    bool is_repeated_request =
        finder->sent_repeats_request &&
        (finder->echo == ECHO_ABSENT ||
         (finder->echo == ECHO_UNKNOWN && finder->arrived_ns > finder->echo_by_ns));

    if (common == 0 || is_repeated_request || memcmp(finder->bytes, finder->sent, common) != 0) {
        return FIT_NONE;
    }
    return common == finder->sent_size ? FIT_WHOLE : FIT_UNFINISHED;
}

/* Whether the bytes begin with an RTU frame whose PDU has this size, as pdu.h gives it. */
static enum fit fit_size(const struct finder *finder, ssize_t pdu_size, struct frame *frame)
{
    if (pdu_size == PDU_SIZE_UNKNOWN || pdu_size > TAGWAY_MAX_PDU) {
        return FIT_NONE;
    }

    size_t size = frame_size(FRAMING_RTU, (size_t)pdu_size);
    if (pdu_size == 0 || finder->size < size) {
        return FIT_UNFINISHED;
    }
    return frame_decode(FRAMING_RTU, finder->bytes, size, frame) ? FIT_WHOLE : FIT_NONE;
}

/* While a frame may be under way, nothing inside it is taken for another. */
static enum fit fit_rtu(const struct finder *finder, struct frame *frame)
{
    const uint8_t *bytes = finder->bytes;
    ssize_t request_size = pdu_request_size(bytes + 1, finder->size - 1);

    if (bytes[0] == IDLE_HIGH) {
        return FIT_NONE;
    }

    enum fit request = fit_size(finder, request_size, frame);
    if (request == FIT_WHOLE || (bytes[0] == BROADCAST && finder->size > 1)) {
        return request;
    }

    /* The start of a request can be a reply with a good CRC. */
    enum fit reply = FIT_NONE;
    if (!finder->answers[bytes[0]]) {
        reply = fit_size(finder, pdu_reply_size(bytes + 1, finder->size - 1), frame);
    }
    if (reply == FIT_WHOLE) {
        return FIT_WHOLE;
    }
    if (request == FIT_UNFINISHED || reply == FIT_UNFINISHED) {
        return FIT_UNFINISHED;
    }

    /* A function that does not state its length ends where the bytes do. */
    if (frame_decode(FRAMING_RTU, bytes, finder->size, frame)) {
        return FIT_WHOLE;
    }
    return request_size == PDU_SIZE_UNKNOWN && finder->size < MODBUS_RTU_MAX_ADU_LENGTH
               ? FIT_UNFINISHED
               : FIT_NONE;
}

static enum fit fit_ascii(const struct finder *finder, struct frame *frame)
{
    if (finder->bytes[0] != ':') {
        return FIT_NONE;
    }
    for (size_t i = 1; i < finder->size; i++) {
        if (finder->bytes[i] == ':' || i == FRAME_MOST_BYTES) {
            return FIT_NONE;
        }
        if (finder->bytes[i] == '\n') {
            return frame_decode(FRAMING_ASCII, finder->bytes, i + 1, frame) ? FIT_WHOLE : FIT_NONE;
        }
    }
    return FIT_UNFINISHED;
}

static bool is_reply(const struct pdu *pdu)
{
    ssize_t size = (ssize_t)pdu->size;
    ssize_t request_size = pdu_request_size(pdu->bytes, pdu->size);

    return (pdu->bytes[0] & EXCEPTION_FLAG) != 0 ||
           (request_size != PDU_SIZE_UNKNOWN && request_size != size &&
            pdu_reply_size(pdu->bytes, pdu->size) == size);
}

/* For a frame that has just been dropped. */
static enum heard classify(const struct finder *finder, const struct frame *frame)
{
    uint8_t function = frame->pdu.bytes[0];
    bool is_last = finder_is_quiet(finder);

    if (is_reply(&frame->pdu)) {
        return HEARD_OTHER;
    }
    if (frame->address == BROADCAST) {
        /* With noise before it and more behind it, it may be the data of a damaged frame. */
        bool is_sure = is_last || !finder->is_after_noise;
        bool only_writes = request_writes_table(function) && !request_reads_table(function);

        return is_sure && only_writes ? HEARD_BROADCAST : HEARD_OTHER;
    }
    if (!finder->answers[frame->address]) {
        return HEARD_OTHER;
    }
    return is_last ? HEARD_REQUEST : HEARD_STALE_REQUEST;
}

static enum heard take_echo(struct finder *finder)
{
    if (!finder->sent_repeats_request) {
        finder->echo = ECHO_PRESENT;
    }
    drop(finder, finder->sent_size);
    finder->sent_size = 0;
    finder->is_after_noise = false;
    return HEARD_ECHO;
}

static enum heard take_frame(struct finder *finder, const struct frame *frame)
{
    /* It has followed a reply, with nothing between that could have been a damaged echo. */
    if (finder->echo == ECHO_UNKNOWN && finder->sent_size > 0 && !finder->is_after_noise) {
        finder->echo = ECHO_ABSENT;
    }
    drop(finder, frame_size(finder->framing, frame->pdu.size));

    enum heard heard = classify(finder, frame);
    finder->sent_size = 0;
    finder->is_after_noise = false;
    return heard;
}

/* By chance, a request to write may begin with the very bytes that acknowledged the last one. */
static bool is_longer_request(const struct finder *finder, struct frame *frame)
{
    ssize_t pdu_size = pdu_request_size(finder->bytes + 1, finder->size - 1);

    return finder->framing == FRAMING_RTU && finder->echo != ECHO_PRESENT &&
           fit_size(finder, pdu_size, frame) == FIT_WHOLE &&
           frame_size(FRAMING_RTU, frame->pdu.size) > finder->sent_size;
}

enum heard finder_next(struct finder *finder, bool is_final, struct frame *frame)
{
    if (finder->size == 0) {
        return HEARD_TOO_LITTLE;
    }

    enum fit echo = fit_echo(finder);
    if (echo == FIT_WHOLE && !is_longer_request(finder, frame)) {
        return take_echo(finder);
    }
    if (echo == FIT_UNFINISHED && !is_final) {
        return HEARD_TOO_LITTLE;
    }

    /* ASCII allows long pauses, and a colon begins anew. */
    bool is_ascii = finder->framing == FRAMING_ASCII;
    enum fit fit = is_ascii ? fit_ascii(finder, frame) : fit_rtu(finder, frame);
    if (fit == FIT_UNFINISHED && (is_ascii || !is_final)) {
        return HEARD_TOO_LITTLE;
    }

    /* A request of the wrong length deserves its exception. */
    if (fit == FIT_WHOLE ||
        (fit == FIT_UNFINISHED && frame_decode(FRAMING_RTU, finder->bytes, finder->size, frame))) {
        return take_frame(finder, frame);
    }
    drop(finder, 1);
    finder->is_after_noise = true;
    return HEARD_NOISE;
}
