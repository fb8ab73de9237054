/* LIN frames, against the specification's checksum example and table of identifiers. */
#include "lin/frame.h"
#include "unit.h"

static void every_identifier_gets_its_parity_bits(void **state)
{
    static const uint8_t protected[64] = {
        0x80, 0xC1, 0x42, 0x03, 0xC4, 0x85, 0x06, 0x47, 0x08, 0x49, 0xCA, 0x8B, 0x4C,
        0x0D, 0x8E, 0xCF, 0x50, 0x11, 0x92, 0xD3, 0x14, 0x55, 0xD6, 0x97, 0xD8, 0x99,
        0x1A, 0x5B, 0x9C, 0xDD, 0x5E, 0x1F, 0x20, 0x61, 0xE2, 0xA3, 0x64, 0x25, 0xA6,
        0xE7, 0xA8, 0xE9, 0x6A, 0x2B, 0xEC, 0xAD, 0x2E, 0x6F, 0xF0, 0xB1, 0x32, 0x73,
        0xB4, 0xF5, 0x76, 0x37, 0x78, 0x39, 0xBA, 0xFB, 0x3C, 0x7D, 0xFE, 0xBF};

    for (uint8_t id = 0; id < 64; id++) {
        assert_int_equal(lin_protect(id), protected[id]);
    }
}

static void the_classic_checksum_adds_its_carries(void **state)
{
    assert_int_equal(lin_checksum(&(struct lin_frame){0x10, 4, false, {0x4A, 0x55, 0x93, 0xE5}}),
                     0xE6);
    assert_int_equal(lin_checksum(&(struct lin_frame){0x10, 3, false, {0xBF, 0x40, 0xFF}}), 0x00);
}

/* The example's sum is 0x19, and the protected identifier of 0x10 is 0x50. */
static void the_enhanced_checksum_covers_the_identifier_but_not_in_diagnostics(void **state)
{
    struct lin_frame frame = {0x10, 4, true, {0x4A, 0x55, 0x93, 0xE5}};

    assert_int_equal(lin_checksum(&frame), 0xFF - 0x69);
    frame.id = LIN_MASTER_REQUEST;
    assert_int_equal(lin_checksum(&frame), 0xE6);
}

static void no_flipped_bit_passes_or_changes_the_frame(void **state)
{
    const uint8_t nothing[LIN_MOST_DATA] = {0};

    for (unsigned bit = 0; bit < 40; bit++) {
        uint8_t response[] = {0x4A, 0x55, 0x93, 0xE5, 0xE6};
        struct lin_frame frame = {0x10, 4, false};

        response[bit / 8] ^= (uint8_t)(1 << bit % 8);
        assert_false(lin_decode_response(&frame, response));
        assert_memory_equal(frame.data, nothing, sizeof nothing);
    }
}

static void go_to_sleep_is_a_master_request_that_begins_with_zero(void **state)
{
    const uint8_t expected[] = {0x55, 0x3C, 0, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x00};
    uint8_t bytes[LIN_MOST_BYTES];

    assert_int_equal(lin_encode(&lin_go_to_sleep, bytes), sizeof expected);
    assert_memory_equal(bytes, expected, sizeof expected);
}

static void a_slot_is_two_fifths_longer_than_its_frame(void **state)
{
    assert_int_equal(lin_slot_ns(8, 20000), 8680000); /* 124 bits of 50 us */
}

static void a_node_may_sleep_after_25000_bits_or_4_seconds_by_a_fast_clock(void **state)
{
    assert_int_equal(lin_idle_ns(20000), 1062500000); /* 85% of 1.25 s */
    assert_int_equal(lin_idle_ns(2400), 3400000000);  /* 85% of 4 s */
}

static void the_wake_up_pulse_is_within_its_limits_at_every_speed(void **state)
{
    for (int64_t baud = 1000; baud <= 20000; baud += 50) {
        int64_t low_bits = 1 + __builtin_ctz(lin_wake_up_byte(baud));

        assert_in_range(low_bits * 1000000 / baud, 250, 5000);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_identifier_gets_its_parity_bits),
        cmocka_unit_test(the_classic_checksum_adds_its_carries),
        cmocka_unit_test(the_enhanced_checksum_covers_the_identifier_but_not_in_diagnostics),
        cmocka_unit_test(no_flipped_bit_passes_or_changes_the_frame),
        cmocka_unit_test(go_to_sleep_is_a_master_request_that_begins_with_zero),
        cmocka_unit_test(a_slot_is_two_fifths_longer_than_its_frame),
        cmocka_unit_test(a_node_may_sleep_after_25000_bits_or_4_seconds_by_a_fast_clock),
        cmocka_unit_test(the_wake_up_pulse_is_within_its_limits_at_every_speed),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
