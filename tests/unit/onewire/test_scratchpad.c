/* Scratchpads, and the kernel's text around them. */
#include <math.h>

#include "onewire/family.h"
#include "onewire/kernel/w1_slave.h"
#include "onewire/rom.h"
#include "onewire/scratchpad.h"
#include "unit.h"

struct example {
    uint16_t word;
    double celsius;
};

static struct temperatures decode(uint8_t family, uint16_t word, uint16_t second_word,
                                  uint8_t configuration, uint8_t remain)
{
    const uint8_t scratchpad[SCRATCHPAD_SIZE] = {(uint8_t)word,
                                                 (uint8_t)(word >> 8),
                                                 (uint8_t)second_word,
                                                 (uint8_t)(second_word >> 8),
                                                 configuration,
                                                 0xFF,
                                                 remain,
                                                 0x10};

    return scratchpad_decode(family, scratchpad);
}

/* Table 1 of its datasheet. */
static void a_ds18b20_counts_in_sixteenths(void **state)
{
    static const struct example examples[] = {
        {0x07D0, 125}, {0x0550, 85},   {0x0191, 25.0625}, {0x00A2, 10.125},   {0x0008, 0.5},
        {0x0000, 0},   {0xFFF8, -0.5}, {0xFF5E, -10.125}, {0xFE6F, -25.0625}, {0xFC90, -55},
    };

    for (size_t i = 0; i < TAGWAY_COUNT(examples); i++) {
        assert_true(decode(FAMILY_DS18B20, examples[i].word, 0x464B, 0x7F, 0x10).temperature ==
                    examples[i].celsius);
    }
}

static void bits_below_the_resolution_are_dropped(void **state)
{
    static const double expected[] = {25, 25.25, 25.375, 25.4375};

    for (int i = 0; i < 4; i++) {
        struct temperatures found = decode(FAMILY_DS18B20, 0x0197, 0, (uint8_t)(i << 5 | 0x1F), 9);

        assert_true(found.temperature == expected[i]);
        assert_int_equal(found.resolution, 9 + i);
    }
}

/*
 * The words are from the table in its datasheet, and the remaining counts from the formula
 * there.
 */
static void a_ds18s20_adds_its_remaining_count(void **state)
{
    assert_true(decode(FAMILY_DS18S20, 0x0032, 0, 0xFF, 0x0C).temperature == 25);
    assert_true(decode(FAMILY_DS18S20, 0xFFFF, 0, 0xFF, 0x04).temperature == -0.5);
    assert_true(decode(FAMILY_DS18S20, 0xFF92, 0, 0xFF, 0x0C).temperature == -55);
    assert_true(decode(FAMILY_DS18S20, 0x00AA, 0, 0xFF, 0x0B).temperature == 85.0625);
}

/* -250 °C is from Table 3 of its datasheet; the other words follow its Table 2. */
static void a_max31850_has_two_temperatures_and_a_fault_bit(void **state)
{
    struct temperatures cold = decode(FAMILY_DS1825, 0xF060, 0xC900, 0xF0, 0xFF);
    struct temperatures open = decode(FAMILY_DS1825, 0x7FFD, 0x1901, 0xF0, 0xFF);

    assert_true(cold.temperature == -250 && cold.cold_junction == -55);
    assert_true(isnan(open.temperature) && open.cold_junction == 25);
    assert_true(decode(FAMILY_DS1825, 0x0550, 0x1900, 0xF0, 0xFF).temperature == 85);
}

static void what_no_conversion_gave_is_no_temperature(void **state)
{
    assert_true(isnan(decode(FAMILY_DS18B20, 0x0550, 0, 0x7F, 0x0C).temperature));
    assert_true(isnan(decode(FAMILY_DS18B20, 0x07FF, 0, 0x1F, 0x0C).temperature));
    assert_true(isnan(decode(FAMILY_DS18B20, 0xFC8F, 0, 0x7F, 0x01).temperature));
    assert_true(isnan(decode(FAMILY_DS18S20, 0x00AA, 0, 0xFF, 0x0C).temperature));
    assert_true(isnan(decode(FAMILY_DS1825, 0x0550, 0, 0x70, 0xFF).temperature));
    assert_true(isnan(decode(FAMILY_DS1825, 0x0000, 0, 0xF0, 0xFF).temperature));
}

static void no_part_of_the_kernels_line_passes_for_the_whole(void **state)
{
    char text[] = "50 05 4b 46 7f ff 0c 10 1c : crc=1c YES";
    uint8_t scratchpad[SCRATCHPAD_SIZE];
    struct tagway_error error;

    assert_int_equal(w1_slave_parse_scratchpad(text, scratchpad, &error), 0);
    for (size_t length = sizeof text - 1; length-- > 0;) {
        text[length] = '\0';
        assert_int_equal(w1_slave_parse_scratchpad(text, scratchpad, &error), -1);
    }
}

static void a_counter_needs_its_crc(void **state)
{
    double counters[2];
    struct tagway_error error;

    assert_int_equal(
        w1_slave_parse_counters("00 01 00 00 00 crc=YES c=1\n00 02 00 00 00 crc=YES c=2\n"
                                "00 03 00 00 00 crc=NO\n00 04 00 00 00 crc=YES c=4\n",
                                counters, &error),
        -1);
    assert_int_equal(w1_slave_parse_counters("Connection error", counters, &error), -1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_ds18b20_counts_in_sixteenths),
        cmocka_unit_test(bits_below_the_resolution_are_dropped),
        cmocka_unit_test(a_ds18s20_adds_its_remaining_count),
        cmocka_unit_test(a_max31850_has_two_temperatures_and_a_fault_bit),
        cmocka_unit_test(what_no_conversion_gave_is_no_temperature),
        cmocka_unit_test(no_part_of_the_kernels_line_passes_for_the_whole),
        cmocka_unit_test(a_counter_needs_its_crc),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
