/* ROM ids and the owserver protocol. The ids are those of owserver's "tester" adapter. */
#include "onewire/owserver/ownet.h"
#include "unit.h"

static void an_id_is_spelled_for_the_kernel_and_for_owfs(void **state)
{
    char text[ROM_TEXT_SIZE];
    struct tagway_error error;
    onewire_rom rom;

    assert_int_equal(rom_parse("28000028D7000011", &rom, &error), 0);
    assert_string_equal(rom_owfs_name(rom, text), "28.000028D70000");
    assert_string_equal(rom_kernel_name(rom, text), "28-0000d7280000");
}

static void other_text_is_no_id(void **state)
{
    static const char *const texts[] = {
        "",
        "2",
        "28-",
        "w1_bus_master1",
        "28-0000d728000g",
        "28-0000d7280000-",
        "28000028D7000012",
        "28000028D700001100",
        "28:00:00:28:D7:00:00",
    };
    struct tagway_error error;
    onewire_rom rom;

    for (size_t i = 0; i < TAGWAY_COUNT(texts); i++) {
        assert_int_equal(rom_parse(texts[i], &rom, &error), -1);
    }
}

static int parse(int32_t version, int32_t payload, int32_t result, int32_t size,
                 struct ownet_reply *reply)
{
    const int32_t words[] = {version, payload, result, 0, size, 0};
    uint8_t header[OWNET_HEADER_SIZE];
    struct tagway_error error;

    for (size_t i = 0; i < sizeof header; i++) {
        header[i] = (uint8_t)((uint32_t)words[i / 4] >> (24 - 8 * (i % 4)));
    }
    return ownet_parse_header(header, reply, &error);
}

static void a_header_never_claims_more_than_fits(void **state)
{
    struct ownet_reply reply;

    assert_int_equal(parse(0, OWNET_MAX_PAYLOAD + 1, 0, 0, &reply), -1);
    assert_int_equal(parse(0, -2, 0, 0, &reply), -1);
    assert_int_equal(parse(0, 0, INT32_MIN, 0, &reply), -1);
    assert_int_equal(parse(1, 0, 0, 0, &reply), -1);

    assert_int_equal(parse(0, 12, 12, INT32_MAX, &reply), 0);
    assert_int_equal(reply.data_size, 12);
    assert_int_equal(parse(0, 12, 12, -1, &reply), 0);
    assert_int_equal(reply.data_size, 12);
}

static void count(void *context, onewire_rom rom)
{
    ++*(int *)context;
}

static void a_listing_gives_only_its_devices(void **state)
{
    int found = 0;

    ownet_parse_listing("/uncached/28.000028D70000,,/uncached/bus.0,/x28.000028D70000,"
                        "/10.000010EF0100",
                        count, &found);
    assert_int_equal(found, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_id_is_spelled_for_the_kernel_and_for_owfs),
        cmocka_unit_test(other_text_is_no_id),
        cmocka_unit_test(a_header_never_claims_more_than_fits),
        cmocka_unit_test(a_listing_gives_only_its_devices),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
