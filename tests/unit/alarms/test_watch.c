/* What an alarm's watch makes of samples that come while the main loop does not turn. */
#include "unit.h"

#include <stdlib.h>
#include <unistd.h>

#include "gateway/configuration.h"
#include "rules/alarms/alarm_watch.h"
#include "rules/alarms/alarms.h"

/* The gateway's heartbeat stands in for a reading, since it needs no driver. */
struct rig {
    struct configuration *configuration;
    struct loop *loop;
    struct tag_table *table;
    struct alarm_signals signals;
    struct alarm_watch *watch;
    const struct alarm_change *changes;
    uint64_t dropped;
};

enum {
    BAD = -1
};

static void never_called(void *context)
{
    fail();
}

static void rig_open(struct rig *rig, const char *keys)
{
    char path[] = "/tmp/tagway-alarms-XXXXXX";
    int file = mkstemp(path);
    struct tagway_error error;

    dprintf(file, "alarms: {a: {tag: tagway.heartbeat, %s}}", keys);
    close(file);
    *rig = (struct rig){configuration_load(path, stderr), loop_new(&error)};
    unlink(path);

    rig->table = tag_table_new(&rig->configuration->plant);
    assert_int_equal(loop_wakeup_open(&rig->signals.wakeup, rig->loop, never_called, rig, &error),
                     0);
    assert_int_equal(loop_timer_open(&rig->signals.timer, rig->loop, never_called, rig, &error), 0);
    rig->watch = alarm_watch_new(configuration_of_outlet(rig->configuration, &alarms_outlet),
                                 &alarm_first_state, rig->table, &rig->signals);
}

static void rig_close(struct rig *rig)
{
    struct alarm_state state;

    alarm_watch_stop(rig->watch);
    alarm_watch_free(rig->watch, &state);
    loop_source_close(&rig->signals.wakeup);
    loop_source_close(&rig->signals.timer);
    tag_table_free(rig->table);
    loop_free(rig->loop);
    configuration_free(rig->configuration);
}

static struct sample sample_of(const struct rig *rig, int number)
{
    uint32_t tag = rig->configuration->plant.own_tags[GATEWAY_HEARTBEAT]->index;

    if (number == BAD) {
        return (struct sample){tag, TAGWAY_QUALITY_OFFLINE};
    }
    return (struct sample){tag, TAGWAY_QUALITY_GOOD, value_of_integer(number), TAGWAY_NEVER};
}

static void publish(struct rig *rig, int64_t second, int number)
{
    struct sample sample = sample_of(rig, number);

    tag_table_publish(rig->table, &sample, 1, (struct moment){second * TAGWAY_SECOND, second});
}

/* A letter for each event: Raised, Cleared, Acknowledged or Unknown. */
static void assert_events(struct rig *rig, const char *expected)
{
    size_t count = alarm_watch_take(rig->watch, &rig->changes, &rig->dropped);
    char letters[16] = "";

    for (size_t i = 0; i < count; i++) {
        text_append(letters, sizeof letters,
                    (const char *[]){"", "R", "C", "A", "U"}[rig->changes[i].event]);
    }
    assert_string_equal(letters, expected);
}

static void a_pulse_within_one_batch_is_raised_and_cleared(void **state)
{
    struct rig rig;

    rig_open(&rig, "above: 5");
    struct sample samples[] = {sample_of(&rig, 0), sample_of(&rig, 9), sample_of(&rig, 0)};
    tag_table_publish(rig.table, samples, TAGWAY_COUNT(samples), moment_now());
    assert_events(&rig, "RC");
    rig_close(&rig);
}

static void a_delay_begins_anew_after_a_dip_and_ends_without_the_timer(void **state)
{
    struct rig rig;

    rig_open(&rig, "above: 5, delay: 10s");
    publish(&rig, 100, 9);
    publish(&rig, 109, 0);
    publish(&rig, 110, 9);
    publish(&rig, 119, 9);
    assert_events(&rig, "");

    publish(&rig, 120, 0);
    assert_events(&rig, "RC");
    rig_close(&rig);
}

static void an_input_that_fails_now_and_then_does_not_hold_off_a_delayed_alarm(void **state)
{
    struct rig rig;

    rig_open(&rig, "above: 5, delay: 10s");
    publish(&rig, 100, 9);
    publish(&rig, 104, BAD);
    publish(&rig, 111, 9);
    assert_events(&rig, "UR");
    rig_close(&rig);
}

static void a_full_queue_counts_its_lost_events_and_keeps_the_last_state(void **state)
{
    const int events = 20001;
    struct rig rig;
    uint64_t queued = 0;

    rig_open(&rig, "above: 5");
    for (int i = 1; i <= events; i++) {
        publish(&rig, i, i % 2 * (10 + i));
    }

    size_t count = alarm_watch_take(rig.watch, &rig.changes, &rig.dropped);
    for (size_t i = 0; i < count; i++) {
        queued += rig.changes[i].event != ALARM_NO_EVENT;
    }
    assert_true(rig.dropped > 0);
    assert_int_equal(queued + rig.dropped, events);
    assert_true(rig.changes[count - 1].state.is_active);
    assert_int_equal(rig.changes[count - 1].state.value.integer, 10 + events);
    rig_close(&rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pulse_within_one_batch_is_raised_and_cleared),
        cmocka_unit_test(a_delay_begins_anew_after_a_dip_and_ends_without_the_timer),
        cmocka_unit_test(an_input_that_fails_now_and_then_does_not_hold_off_a_delayed_alarm),
        cmocka_unit_test(a_full_queue_counts_its_lost_events_and_keeps_the_last_state),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
