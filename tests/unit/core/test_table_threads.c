/* The tag table: quality, ageing, and what readers see while a bus publishes. */
#include "unit.h"

#include <pthread.h>

#include "codec/layout.h"
#include "tags/tag_table.h"

enum {
    TAG_COUNT = 2,
    BATCHES = 50000
};

static const uint32_t both[TAG_COUNT] = {0, 1};

static int make_table(void **state)
{
    struct tag_config tag = {.public.layout = layout_of_type(TAGWAY_INT64, TAGWAY_ABCD),
                             .stale_after_ns = TAGWAY_UNSET};
    struct tag_config *tags[TAG_COUNT] = {&tag, &tag};

    *state = tag_table_new(&(struct plant){.tags = tags, .tag_count = TAG_COUNT});
    return 0;
}

static int free_table(void **state)
{
    tag_table_free(*state);
    return 0;
}

static void remember(void *context, const struct sample *samples, size_t count, struct moment time)
{
    *(struct sample *)context = samples[count - 1];
}

static void an_overdue_value_reads_as_stale_without_the_timer(void **state)
{
    struct moment now = moment_now();
    struct sample sample = {0, TAGWAY_QUALITY_GOOD, value_of_integer(7), now.monotonic_ns};
    struct moment before = {now.monotonic_ns - 1};
    struct reading readings[TAG_COUNT];

    tag_table_publish(*state, &sample, 1, before);
    tag_table_read(*state, both, TAG_COUNT, readings);

    assert_int_equal(readings[0].quality, TAGWAY_QUALITY_STALE);
    assert_int_equal(readings[0].value.integer, 7);
    assert_int_equal(readings[1].quality, TAGWAY_QUALITY_WAITING);
}

static void listeners_hear_when_a_value_goes_stale(void **state)
{
    const int64_t stale_at_ns = 300 * TAGWAY_MILLISECOND;
    struct sample sample = {1, TAGWAY_QUALITY_GOOD, value_of_integer(7), stale_at_ns};
    struct sample heard;
    struct tag_listener listener = {remember, &heard};

    tag_table_listen(*state, &listener);
    tag_table_publish(*state, &sample, 1, (struct moment){0});

    tag_table_expire(*state, stale_at_ns - 1);
    assert_int_equal(heard.quality, TAGWAY_QUALITY_GOOD);

    tag_table_expire(*state, stale_at_ns);
    assert_int_equal(heard.tag, 1);
    assert_int_equal(heard.quality, TAGWAY_QUALITY_STALE);
}

static void a_value_that_has_expired_on_its_way_is_never_heard_as_good(void **state)
{
    struct sample sample = {1, TAGWAY_QUALITY_GOOD, value_of_integer(7), TAGWAY_SECOND};
    struct sample heard;
    struct tag_listener listener = {remember, &heard};

    tag_table_listen(*state, &listener);
    tag_table_publish(*state, &sample, 1, (struct moment){TAGWAY_SECOND});
    assert_int_equal(heard.quality, TAGWAY_QUALITY_STALE);
}

static void *publish_opposites(void *table)
{
    for (int64_t i = 1; i <= BATCHES; i++) {
        struct sample pair[] = {{0, TAGWAY_QUALITY_GOOD, value_of_integer(i), TAGWAY_NEVER},
                                {1, TAGWAY_QUALITY_GOOD, value_of_integer(-i), TAGWAY_NEVER}};

        tag_table_publish(table, pair, TAG_COUNT, (struct moment){0});
    }
    return NULL;
}

static void values_that_arrive_together_are_seen_together(void **state)
{
    struct reading readings[TAG_COUNT];
    pthread_t bus;

    pthread_create(&bus, NULL, publish_opposites, *state);
    do {
        tag_table_read(*state, both, TAG_COUNT, readings);
        assert_int_equal(readings[0].value.integer, -readings[1].value.integer);
    } while (readings[0].value.integer < BATCHES);
    pthread_join(bus, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(an_overdue_value_reads_as_stale_without_the_timer,
                                        make_table, free_table),
        cmocka_unit_test_setup_teardown(listeners_hear_when_a_value_goes_stale, make_table,
                                        free_table),
        cmocka_unit_test_setup_teardown(a_value_that_has_expired_on_its_way_is_never_heard_as_good,
                                        make_table, free_table),
        cmocka_unit_test_setup_teardown(values_that_arrive_together_are_seen_together, make_table,
                                        free_table),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
