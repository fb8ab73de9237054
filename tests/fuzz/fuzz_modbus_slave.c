/* What a shared line delivers to the serial server, in pieces. Before it stand two settings. */
#include <string.h>
#include <strings.h>

#include "input.h"
#include "outlets/modbus/serial/finder.h"

static const bool answers[ADDRESS_COUNT] = {[1] = true, [16] = true, [247] = true};

static void expect_to_begin_with(enum framing framing, const uint8_t *bytes, size_t size,
                                 const struct frame *frame)
{
    uint8_t encoded[FRAME_MOST_BYTES];

    EXPECT(frame_encode(framing, frame, encoded) == size);
    EXPECT(framing == FRAMING_ASCII ? strncasecmp((char *)encoded, (const char *)bytes, size) == 0
                                    : memcmp(encoded, bytes, size) == 0);
}

/* Returns the last thing that was heard. Each request is answered with itself. */
static enum heard drain(struct finder *finder, bool is_final)
{
    static struct finder before;
    enum heard last = HEARD_TOO_LITTLE;
    struct frame frame;

    for (;;) {
        before = *finder;
        enum heard heard = finder_next(finder, is_final, &frame);
        if (heard == HEARD_TOO_LITTLE) {
            EXPECT(finder->size <= FINDER_SIZE / 2);
            EXPECT(finder->size == 0 || !is_final || finder->framing == FRAMING_ASCII);
            return last;
        }

        last = heard;
        EXPECT(finder->size < before.size);
        if (heard >= HEARD_OTHER) {
            expect_to_begin_with(finder->framing, before.bytes, before.size - finder->size, &frame);
        }
        EXPECT(heard != HEARD_BROADCAST || frame.address == BROADCAST);
        if (heard == HEARD_REQUEST) {
            EXPECT(answers[frame.address] && finder->size <= 2);
            finder_encode_reply(finder, &frame, &frame.pdu, 0);
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct finder finder;
    struct input input = {data, size};
    uint8_t bytes[FRAME_MOST_BYTES];

    finder = (struct finder){input_byte(&input) % 2 ? FRAMING_ASCII : FRAMING_RTU, answers};
    finder.echo = (enum echo)(input_byte(&input) % 3);
    while (input.size > 0) {
        uint8_t flags = input_byte(&input);
        size_t count = input_byte(&input);

        input_bytes(&input, bytes, count);

        /* A fuzzer would seldom hit a checksum. */
        if ((flags & 1) != 0 && count >= 2 && count <= TAGWAY_MAX_PDU) {
            struct frame frame = {bytes[0], .pdu.size = count - 1};

            memcpy(frame.pdu.bytes, bytes + 1, count - 1);
            count = frame_encode(finder.framing, &frame, bytes);
        }
        finder_add(&finder, bytes, count, flags & 2);
        drain(&finder, (flags & 4) != 0);
    }

    /* Whatever has gone before, a request after a long silence is found. */
    const struct frame request = {1, .pdu = {{READ_HOLDING, 0, 0, 0, 1}, 5}};
    drain(&finder, true);
    finder.sent_size = 0;
    finder_add(&finder, bytes, frame_encode(finder.framing, &request, bytes), 0);
    EXPECT(drain(&finder, false) == HEARD_REQUEST);
    return 0;
}
