/* What the gateway remembers across restarts. tests/system/memory has the faults of the file. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "state/state_file.h"
#include "unit.h"

static const int64_t an_hour_ns = 3600 * TAGWAY_SECOND;

static char folder[PATH_MAX];
static char path[PATH_MAX];
static char lock_path[PATH_MAX];

static int make_folder(void **unused)
{
    snprintf(folder, sizeof folder, "/tmp/tagway-state-XXXXXX");
    assert_non_null(mkdtemp(folder));
    snprintf(path, sizeof path, "%s/state.json", folder);
    snprintf(lock_path, sizeof lock_path, "%s.lock", path);
    return 0;
}

static int remove_folder(void **unused)
{
    unlink(path);
    unlink(lock_path);
    return rmdir(folder);
}

static void expect(struct state_file *state, const char *name, enum state_found found,
                   const char *text)
{
    char stored[STATE_TEXT_SIZE];

    assert_int_equal(state_file_get(state, name, stored), found);
    assert_string_equal(stored, text);
}

static void run_and_put(const char *name, const char *text)
{
    struct state_file *state = state_file_new(path, true);

    state_file_put(state, name, text, an_hour_ns);
    state_file_free(state);
}

static bool is_on_disk(const char *name)
{
    struct state_file *reader = state_file_new(path, false);
    char text[STATE_TEXT_SIZE];
    bool is_found = state_file_get(reader, name, text) == STATE_FOUND;

    state_file_free(reader);
    return is_found;
}

static void wait_until_on_disk(const char *name)
{
    int64_t deadline_ns = tagway_now_ns() + 60 * TAGWAY_SECOND;

    while (!is_on_disk(name)) {
        assert_true(tagway_now_ns() < deadline_ns);
        usleep(5000);
    }
}

static void one_that_nobody_uses_makes_no_file(void **unused)
{
    state_file_free(state_file_new(path, true));

    assert_int_equal(access(path, F_OK), -1);
    assert_int_equal(access(lock_path, F_OK), -1);
}

static void a_stop_saves_what_is_not_yet_due(void **unused)
{
    run_and_put("kept", "\"any\"\n\xFF bytes");
    run_and_put("removed", "1");
    run_and_put("removed", NULL);

    struct state_file *state = state_file_new(path, true);
    expect(state, "kept", STATE_FOUND, "\"any\"\n\xFF bytes");
    expect(state, "removed", STATE_ABSENT, "");
    state_file_free(state);
}

static void a_put_is_seen_at_once_and_saved_when_it_is_due(void **unused)
{
    struct state_file *state = state_file_new(path, true);

    state_file_put(state, "total", "12.5", an_hour_ns);
    expect(state, "total", STATE_FOUND, "12.5");
    assert_false(is_on_disk("total"));

    state_file_put(state, "alarm", "raised", 0);
    wait_until_on_disk("alarm");
    assert_true(is_on_disk("total"));
    state_file_free(state);
}

static void a_file_that_is_deleted_while_in_use_comes_back(void **unused)
{
    struct state_file *state = state_file_new(path, true);

    state_file_put(state, "alarm", "raised", 0);
    wait_until_on_disk("alarm");
    unlink(path);
    wait_until_on_disk("alarm");
    state_file_free(state);
}

static void a_file_that_was_deleted_between_runs_is_a_loss(void **unused)
{
    run_and_put("total", "12.5");
    unlink(path);

    struct state_file *state = state_file_new(path, true);
    expect(state, "total", STATE_LOST, "");
    state_file_free(state);
}

static void a_second_daemon_gets_nothing_until_the_first_has_gone(void **unused)
{
    run_and_put("total", "12.5");
    struct state_file *first = state_file_new(path, true);
    struct state_file *second = state_file_new(path, true);

    expect(first, "total", STATE_FOUND, "12.5");
    expect(second, "total", STATE_LOST, "");
    state_file_put(second, "alarm", "raised", 0);

    state_file_free(first);
    wait_until_on_disk("alarm");
    expect(second, "total", STATE_FOUND, "12.5");
    state_file_free(second);
}

static void a_command_saves_nothing(void **unused)
{
    struct state_file *state = state_file_new(path, false);

    state_file_put(state, "total", "1", 0);
    expect(state, "total", STATE_FOUND, "1");
    state_file_free(state);

    assert_int_equal(access(path, F_OK), -1);
    assert_int_equal(access(lock_path, F_OK), -1);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, make_folder, remove_folder)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(one_that_nobody_uses_makes_no_file),
        TEST(a_stop_saves_what_is_not_yet_due),
        TEST(a_put_is_seen_at_once_and_saved_when_it_is_due),
        TEST(a_file_that_is_deleted_while_in_use_comes_back),
        TEST(a_file_that_was_deleted_between_runs_is_a_loss),
        TEST(a_second_daemon_gets_nothing_until_the_first_has_gone),
        TEST(a_command_saves_nothing),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
