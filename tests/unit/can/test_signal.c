/* Signals and filters, against definitions that go one bit or one identifier at a time. */
#include "unit.h"

#include <string.h>

#include "can/frames/filter.h"
#include "common/signal.h"

/* DBC's own description: up through the bits, or down each byte and on to the next one's top. */
static uint64_t read_bit_by_bit(const uint8_t *data, unsigned bit, unsigned width, bool is_big)
{
    uint64_t raw = 0;

    for (unsigned i = 0; i < width; i++) {
        raw |= (uint64_t)(data[bit / 8] >> bit % 8 & 1) << (is_big ? width - 1 - i : i);
        if (is_big) {
            bit = bit % 8 == 0 ? bit + 15 : bit - 1;
        } else {
            bit++;
        }
    }
    return raw;
}

static void check_signal(unsigned start, unsigned width, bool is_big)
{
    const uint8_t data[12] = {0xA5, 0x3C, 0x0F, 0x91, 0xE7, 0x42, 0xBD, 0x18, 0x6B, 0xD4, 0x27};
    struct signal signal = signal_at(start, width, is_big);
    uint64_t raw = read_bit_by_bit(data, start, width, is_big);
    uint8_t changed[sizeof data];
    unsigned flipped = 0;

    assert_int_equal(signal_read(&signal, data), raw);

    memcpy(changed, data, sizeof data);
    signal_write(&signal, ~raw, changed);
    assert_int_equal(read_bit_by_bit(changed, start, width, is_big) ^ raw,
                     UINT64_MAX >> (64 - width));
    for (size_t i = 0; i < sizeof data; i++) {
        flipped += (unsigned)__builtin_popcount(data[i] ^ changed[i]);
    }
    assert_int_equal(flipped, width);
}

static void every_signal_is_read_and_written_without_touching_its_neighbours(void **state)
{
    for (unsigned start = 0; start < 16; start++) {
        for (unsigned width = 1; width <= 64; width++) {
            check_signal(start, width, false);
            check_signal(start, width, true);
        }
    }
}

static void exact_filters_check_the_kind_of_frame_too(void **state)
{
    assert_int_equal(filter_exact(0x123).can_mask, 0xC00007FF);
    assert_int_equal(filter_exact(CAN_EFF_FLAG | 0x123).can_mask, 0xDFFFFFFF);
}

static canid_t scattered_id(uint32_t number)
{
    return number % 4 == 0 ? number % 2048 : CAN_EFF_FLAG | (number * 2654435761U & CAN_EFF_MASK);
}

static void merged_filters_still_let_every_wanted_frame_in_and_no_remote_frame(void **state)
{
    static struct can_filter items[5000];
    struct filter_list list = {items, TAGWAY_COUNT(items)};

    for (uint32_t i = 0; i < TAGWAY_COUNT(items); i++) {
        items[i] = filter_exact(scattered_id(i));
    }
    filter_tidy(&list);
    filter_merge(&list, FILTER_MOST_IN_KERNEL);

    assert_int_equal(list.count, FILTER_MOST_IN_KERNEL);
    for (uint32_t i = 0; i < TAGWAY_COUNT(items); i++) {
        assert_true(filter_passes(&list, scattered_id(i)));
        assert_false(filter_passes(&list, scattered_id(i) | CAN_RTR_FLAG));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_signal_is_read_and_written_without_touching_its_neighbours),
        cmocka_unit_test(exact_filters_check_the_kind_of_frame_too),
        cmocka_unit_test(merged_filters_still_let_every_wanted_frame_in_and_no_remote_frame),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
