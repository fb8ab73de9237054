/* Requests against an image, with no sockets and a clock that the test moves. */
#include "unit.h"

#include "codec/layout.h"
#include "outlets/modbus/service/answer.h"
#include "outlets/modbus/service/write_plan.h"

enum {
    TAG_COUNT = 19
};

struct rig {
    struct tag_config tags[TAG_COUNT];
    struct point points[TAG_COUNT];
    struct served_unit unit;
    const struct served_unit *units;
    struct served_map map;
    struct traffic totals;
    struct peer peer;
    struct image *image;
    uint8_t reply[TAGWAY_MAX_PDU];
};

/* `count` writable points of one type, side by side from `address`. */
static void lay_out(struct rig *rig, enum tagway_table table, uint16_t address, size_t count,
                    enum tagway_type type)
{
    uint8_t width = type == TAGWAY_UINT32 ? 2 : 1;

    for (uint32_t i = 0; i < count; i++) {
        rig->tags[i].index = i;
        rig->points[i] = (struct point){
            .tag = &rig->tags[i],
            .target = &rig->tags[i],
            .format = {layout_of_type(type, TAGWAY_ABCD), scaling_make(1, 0)},
            .address = (uint16_t)(address + i * width),
            .count = width,
        };
    }
    rig->unit.tables[table] = (struct served_table){rig->points, count};
    rig->unit.access = (struct access_rule){network_everyone, network_everyone};
    rig->units = &rig->unit;
    rig->map = (struct served_map){&rig->units, 1, .by_id[1] = &rig->unit};
}

static void publish(struct rig *rig, uint32_t tag, int64_t number, int64_t at_s, int64_t stale_at_s)
{
    const struct sample sample = {tag, TAGWAY_QUALITY_GOOD, value_of_integer(number),
                                  stale_at_s * TAGWAY_SECOND};

    if (rig->image == NULL) {
        rig->image = image_new(&rig->map, TAG_COUNT, false);
    }
    image_hear(rig->image, &sample, 1, (struct moment){at_s * TAGWAY_SECOND, 1000 * at_s});
}

static struct answer ask(struct rig *rig, int64_t now_ns, const uint8_t *pdu, size_t size)
{
    const struct answer_sources sources = {&rig->map, rig->image, &rig->totals};
    struct frame frame = {1, .pdu.size = size};

    memcpy(frame.pdu.bytes, pdu, size);
    return answer_request(&sources, &rig->peer, &frame, now_ns, rig->reply);
}

#define BYTES(...) (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__})

static void expect(struct rig *rig, int64_t now_ns, const uint8_t *pdu, size_t size,
                   const uint8_t *reply, size_t reply_size)
{
    assert_int_equal(ask(rig, now_ns, pdu, size).reply_size, reply_size);
    assert_memory_equal(rig->reply, reply, reply_size);
}

/* The examples are those of the Modbus application protocol specification, 6.1, 6.3 and 6.11. */
static void coils_are_packed_from_the_lowest_bit(void **state)
{
    struct rig rig = {0};

    lay_out(&rig, TAGWAY_COIL, 0x13, 19, TAGWAY_BOOL);
    for (uint32_t i = 0; i < 19; i++) {
        publish(&rig, i, 0x056BCD >> i & 1, 1, 9);
    }
    expect(&rig, 0, BYTES(0x01, 0, 0x13, 0, 0x13), BYTES(0x01, 3, 0xCD, 0x6B, 0x05));
    image_free(rig.image);
}

static void registers_go_high_byte_first(void **state)
{
    struct rig rig = {0};

    lay_out(&rig, TAGWAY_HOLDING, 0x6B, 3, TAGWAY_UINT16);
    publish(&rig, 0, 555, 1, 9);
    publish(&rig, 1, 0, 1, 9);
    publish(&rig, 2, 100, 1, 9);
    expect(&rig, 0, BYTES(0x03, 0, 0x6B, 0, 3), BYTES(0x03, 6, 0x02, 0x2B, 0, 0, 0, 0x64));
    image_free(rig.image);
}

static void written_coils_are_unpacked_from_the_lowest_bit(void **state)
{
    static const uint8_t pdu[] = {0x0F, 0, 0x13, 0, 0x0A, 2, 0xCD, 0x01};
    static const char names[] = "a\0b\0c\0d\0e\0f\0g\0h\0i\0j";
    static const int expected[] = {1, 0, 1, 1, 0, 0, 1, 1, 1, 0};
    struct request request;
    struct rig rig = {0};

    lay_out(&rig, TAGWAY_COIL, 0x13, 19, TAGWAY_BOOL);
    for (size_t i = 0; i < TAGWAY_COUNT(expected); i++) {
        rig.tags[i].public.name = &names[2 * i];
    }
    assert_int_equal(request_parse(pdu, sizeof pdu, &request), NO_EXCEPTION);
    const struct write_plan *plan =
        write_plan_make(write_plan_points(&rig.unit, &request), &request);

    assert_int_equal(plan->count, TAGWAY_COUNT(expected));
    for (size_t i = 0; i < plan->count; i++) {
        assert_string_equal(plan->items[i].tag, &names[2 * i]);
        assert_int_equal(plan->items[i].value.integer, expected[i]);
    }
}

static void a_value_is_bad_from_the_instant_that_it_expires(void **state)
{
    struct rig rig = {0};
    struct tag_config *tags[] = {&rig.tags[0], &rig.tags[1]};
    struct sample samples[] = {{0, TAGWAY_QUALITY_GOOD, value_of_integer(7), 4 * TAGWAY_SECOND},
                               {1, TAGWAY_QUALITY_GOOD, value_of_integer(8), 9 * TAGWAY_SECOND}};

    lay_out(&rig, TAGWAY_INPUT, 0, 2, TAGWAY_UINT16);
    rig.image = image_new(&rig.map, TAG_COUNT, false);
    struct tag_table *table = tag_table_new(&(struct plant){.tags = tags, .tag_count = 2});
    struct tag_listener listener = {image_hear, rig.image};
    tag_table_listen(table, &listener);
    tag_table_publish(table, samples, 2, (struct moment){TAGWAY_SECOND});

    tag_table_expire(table, 4 * TAGWAY_SECOND - 1);
    expect(&rig, 0, BYTES(0x04, 0, 0, 0, 1), BYTES(0x04, 2, 0, 7));
    tag_table_expire(table, 4 * TAGWAY_SECOND);
    expect(&rig, 0, BYTES(0x04, 0, 0, 0, 1), BYTES(0x84, 0x0B));
    expect(&rig, 0, BYTES(0x04, 0, 1, 0, 1), BYTES(0x04, 2, 0, 8));
    tag_table_expire(table, 9 * TAGWAY_SECOND);
    expect(&rig, 0, BYTES(0x04, 0, 1, 0, 1), BYTES(0x84, 0x0B));
    tag_table_free(table);
    image_free(rig.image);
}

static void one_bad_register_fails_a_read_wherever_it_lies(void **state)
{
    struct rig rig = {0};

    lay_out(&rig, TAGWAY_INPUT, 0, TAG_COUNT, TAGWAY_UINT16);
    for (uint32_t bad = 0; bad < TAG_COUNT; bad++) {
        for (uint32_t i = 0; i < TAG_COUNT; i++) {
            publish(&rig, i, i == bad ? 65536 : 65535, 1, 9);
        }
        expect(&rig, 0, BYTES(0x04, 0, 0, 0, TAG_COUNT), BYTES(0x84, 0x0B));
    }
    image_free(rig.image);
}

static void age_grows_and_time_stands_after_the_last_value(void **state)
{
    struct rig rig = {0};

    lay_out(&rig, TAGWAY_INPUT, 0, 2, TAGWAY_UINT32);
    rig.points[0].field = FIELD_AGE;
    rig.points[1].field = FIELD_TIME;
    rig.points[1].tag = &rig.tags[0];
    publish(&rig, 0, 7, 0x80000000, 0x80000003);
    expect(&rig, INT64_C(0x80010002) * TAGWAY_SECOND, BYTES(0x04, 0, 0, 0, 4),
           BYTES(0x04, 8, 0, 1, 0, 2, 0x80, 0, 0, 0));
    expect(&rig, INT64_C(0x80010005) * TAGWAY_SECOND, BYTES(0x04, 0, 1, 0, 1),
           BYTES(0x04, 2, 0, 5));
    image_free(rig.image);
}

static void a_frame_is_whole_only_with_its_last_byte(void **state)
{
    static const uint8_t bytes[] = {0x15, 0x01, 0, 0, 0, 6, 0xFF, 0x03, 0, 4, 0, 1, 0xAA};
    struct frame frame;

    for (size_t size = 0; size < 12; size++) {
        assert_int_equal(frame_find_tcp(bytes, size, &frame), FRAME_PARTIAL);
    }
    assert_int_equal(frame_find_tcp(bytes, sizeof bytes, &frame), FRAME_WHOLE);
    assert_int_equal(frame.transaction, 0x1501);
    assert_int_equal(frame.pdu.size, 5);
    assert_int_equal(frame_find_tcp(BYTES(0, 0, 0, 0, 0, 254), &frame), FRAME_PARTIAL);
    assert_int_equal(frame_find_tcp(BYTES(0, 0, 0, 0, 0, 255), &frame), FRAME_FOREIGN);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(coils_are_packed_from_the_lowest_bit),
        cmocka_unit_test(registers_go_high_byte_first),
        cmocka_unit_test(written_coils_are_unpacked_from_the_lowest_bit),
        cmocka_unit_test(a_value_is_bad_from_the_instant_that_it_expires),
        cmocka_unit_test(one_bad_register_fails_a_read_wherever_it_lies),
        cmocka_unit_test(age_grows_and_time_stands_after_the_last_value),
        cmocka_unit_test(a_frame_is_whole_only_with_its_last_byte),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
