/* Framing, and the account of unanswered requests. */
#include <string.h>

#include "chance.h"
#include "modbus/line/pending.h"
#include "modbus/protocol/frame.h"
#include "unit.h"

static void the_crc_has_its_catalogued_check_value(void **state)
{
    assert_int_equal(frame_crc((const uint8_t *)"123456789", 9), 0x4B37);
}

/* The frames are those that pymodbus builds for this request. */
static void a_read_is_framed_in_all_three_ways(void **state)
{
    const struct frame read = {17, 0x0102, pdu_read((struct span){TAGWAY_HOLDING, 107, 110})};
    uint8_t bytes[FRAME_MOST_BYTES];

    assert_int_equal(frame_encode(FRAMING_RTU, &read, bytes), 8);
    assert_memory_equal(bytes, "\x11\x03\x00\x6B\x00\x03\x76\x87", 8);
    assert_int_equal(frame_encode(FRAMING_ASCII, &read, bytes), 17);
    assert_memory_equal(bytes, ":1103006B00037E\r\n", 17);
    assert_int_equal(frame_encode(FRAMING_TCP, &read, bytes), 12);
    assert_memory_equal(bytes, "\x01\x02\x00\x00\x00\x06\x11\x03\x00\x6B\x00\x03", 12);
}

static size_t count_replies(struct frame_search search, const uint8_t *bytes, size_t size)
{
    size_t replies = 0;
    size_t used = 0;
    struct frame reply;

    for (size_t at = 0; at < size; at += used) {
        enum finding finding = frame_find_reply(&search, bytes + at, size - at, &used, &reply);

        if (finding == FOUND_TOO_LITTLE) {
            break;
        }
        assert_in_range(used, 1, size - at);
        replies += finding == FOUND_REPLY;
    }
    return replies;
}

static void no_reply_survives_a_flipped_bit(void **state)
{
    const struct frame reply = {1, .pdu = {{3, 4, 0x12, 0x34, 0x56, 0x78}, 6}};
    uint8_t bytes[FRAME_MOST_BYTES];

    for (enum framing framing = FRAMING_RTU; framing <= FRAMING_ASCII; framing++) {
        struct frame_search search = {framing, &reply, .silence = SILENCE_FINAL};
        size_t size = frame_encode(framing, &reply, bytes);

        assert_int_equal(count_replies(search, bytes, size), 1);
        for (size_t bit = 0; bit < 8 * size; bit++) {
            bool only_changes_case =
                framing == FRAMING_ASCII && bit % 8 == 5 && bytes[bit / 8] > '@';

            bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
            assert_int_equal(count_replies(search, bytes, size), only_changes_case);
            bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
        }
    }
}

/* The examples of the Modbus Application Protocol, 6.1, 6.3, 6.11, 6.12 and 6.17. */
static void a_request_is_told_from_a_reply_however_it_is_cut(void **state)
{
    const struct pdu requests[] = {
        {{1, 0, 0x13, 0, 0x13}, 5},
        {{3, 0, 0x6B, 0, 3}, 5},
        {{15, 0, 0x13, 0, 10, 2, 0xCD, 1}, 8},
        {{16, 0, 1, 0, 2, 4, 0, 10, 1, 2}, 10},
        {{23, 0, 3, 0, 6, 0, 14, 0, 3, 6, 0, 0xFF, 0, 0xFF, 0, 0xFF}, 16},
    };
    uint8_t bytes[FRAME_MOST_BYTES];
    struct frame found;
    size_t used;

    for (enum framing framing = FRAMING_RTU; framing <= FRAMING_ASCII; framing++) {
        for (size_t i = 0; i < TAGWAY_COUNT(requests); i++) {
            struct frame_search search = {framing};
            size_t size = frame_encode(framing, &(struct frame){1, .pdu = requests[i]}, bytes);

            for (size_t part = 0; part < size; part++) {
                assert_int_equal(frame_find_reply(&search, bytes, part, &used, &found),
                                 FOUND_TOO_LITTLE);
            }
            assert_int_equal(frame_find_reply(&search, bytes, size, &used, &found), FOUND_REQUEST);
            assert_int_equal(used, size);
        }
    }
}

static void a_reply_of_unknown_length_ends_with_the_silence(void **state)
{
    const struct frame vendors = {1, .pdu = {{0x41, 9, 8, 7}, 4}};
    uint8_t bytes[FRAME_MOST_BYTES];
    size_t size = frame_encode(FRAMING_RTU, &vendors, bytes);

    assert_int_equal(count_replies((struct frame_search){FRAMING_RTU, &vendors}, bytes, size), 0);
    assert_int_equal(
        count_replies((struct frame_search){FRAMING_RTU, &vendors, .silence = SILENCE_LONG}, bytes,
                      size),
        1);
}

static void noise_is_used_up_within_its_bounds(void **state)
{
    static const uint8_t alphabet[] = {0, 1, 1, 3, 0x83, 0x41, 24, 0xFF, ':', '0', '\r', '\n', 250};
    const struct frame request = {1, .pdu = {{0x41}, 1}};
    uint64_t seed = 3;
    uint8_t bytes[700];
    size_t replies = 0;

    for (int round = 0; round < 300; round++) {
        for (size_t i = 0; i < sizeof bytes; i++) {
            bytes[i] = alphabet[chance_below(&seed, sizeof alphabet)];
        }
        replies += count_replies(
            (struct frame_search){(enum framing)(round % 3), &request, .silence = SILENCE_FINAL},
            bytes, sizeof bytes);
    }
    /* A CRC lets through one in 65536, and a reply of unknown length is tried at every length. */
    assert_true(replies < 10);
}

static struct pdu any_reply(uint64_t *seed, struct shape *shape)
{
    bool refuses = chance_below(seed, 5) == 0;

    *shape = (struct shape){(uint8_t)(3 + chance_below(seed, 2)), chance_below(seed, 4)};
    return (struct pdu){
        {(uint8_t)(shape->function | (refuses ? EXCEPTION_FLAG : 0)), (uint8_t)shape->detail}, 2};
}

static void a_reply_is_never_matched_beyond_its_own_request(void **state)
{
    enum {
        REQUESTS = 40
    };
    uint64_t seed = 4;
    size_t certain = 0;

    for (int round = 0; round < 5000; round++) {
        struct pending_replies pending = {0};
        struct pdu replies[REQUESTS + 1];
        uint64_t answered = 0;

        while (pending.newest < REQUESTS) {
            struct shape shape;
            struct pdu reply = any_reply(&seed, &shape);

            replies[pending_add(&pending, shape)] = reply;

            /* The device goes on in order, as far as it likes, and skips some. */
            while (answered < pending.newest && chance_below(&seed, 3) != 0) {
                answered++;
                if (chance_below(&seed, 4) != 0) {
                    uint64_t matched = pending_match(&pending, &replies[answered]);

                    assert_in_range(matched, 1, answered);
                    certain += matched == pending.newest;
                }
            }
        }
    }
    assert_true(certain > 5000);
}

static void inherited_replies_of_any_shape_end_no_request(void **state)
{
    uint64_t seed = 5;
    struct shape shape;

    for (int round = 0; round < 1000; round++) {
        struct pending_replies pending = {0};

        pending_inherit(&pending);
        for (int left = 0; left < PENDING_INHERITED_REPLIES; left++) {
            any_reply(&seed, &shape);

            uint64_t number = pending_add(&pending, shape);
            struct pdu inherited = any_reply(&seed, &(struct shape){0});
            uint64_t matched = pending_match(&pending, &inherited);

            assert_true(matched == 0 || matched == PENDING_INHERITED);
            assert_int_equal(pending_conflict(&pending, shape), number);
        }
    }
}

/* However long a device was away, a few answered reads of two shapes end all its pending requests.
 */
static void a_long_silence_is_cleared_up_by_a_few_replies(void **state)
{
    const struct pdu replies[] = {{{READ_HOLDING, 2}, 2}, {{READ_HOLDING, 4}, 2}};
    const size_t unanswered[] = {1, 17, 100000};
    struct pending_replies pending = {0};

    for (size_t run = 0; run < TAGWAY_COUNT(unanswered); run++) {
        for (size_t i = 0; i < unanswered[run]; i++) {
            pending_add(&pending, pdu_shape(&replies[run % 2]));
        }
    }

    for (int sent = 0; pending_conflict(&pending, pdu_shape(&replies[0])) != 0; sent++) {
        const struct pdu *reply = &replies[pending_next_match(&pending, pdu_shape(&replies[1])) >
                                           pending_oldest(&pending)];

        assert_true(sent < 4);
        pending_add(&pending, pdu_shape(reply));
        pending_match(&pending, reply);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_crc_has_its_catalogued_check_value),
        cmocka_unit_test(a_read_is_framed_in_all_three_ways),
        cmocka_unit_test(no_reply_survives_a_flipped_bit),
        cmocka_unit_test(a_request_is_told_from_a_reply_however_it_is_cut),
        cmocka_unit_test(a_reply_of_unknown_length_ends_with_the_silence),
        cmocka_unit_test(noise_is_used_up_within_its_bounds),
        cmocka_unit_test(a_reply_is_never_matched_beyond_its_own_request),
        cmocka_unit_test(inherited_replies_of_any_shape_end_no_request),
        cmocka_unit_test(a_long_silence_is_cleared_up_by_a_few_replies),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
