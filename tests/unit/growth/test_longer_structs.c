/* The loader of a future release, whose structs have gained the field `added`, and an old plugin.
 */
#include "unit.h"

#include "bus/plugins.h"

static struct plugins plugins;
static const struct tagway_driver *driver;

static int load_the_old_plugin(void **state)
{
    struct tagway_error error = {0};

    driver = plugins_find(&plugins, "sample", &error);
    if (driver == NULL) {
        fail_msg("%s", error.message);
    }
    return 0;
}

static int unload_it(void **state)
{
    plugins_unload(&plugins);
    return 0;
}

static void the_descriptor_has_none_of_the_later_operations(void **state)
{
    assert_int_equal(driver->abi, 1);
    assert_non_null(driver->write);
    assert_null(driver->take_over);
    assert_null(driver->added);
}

static void each_bus_tag_is_found_at_the_old_stride(void **state)
{
    assert_int_equal(driver->bus_tag_count, 2);
    assert_string_equal(driver->bus_tags[0].name, "_writes");
    assert_string_equal(driver->bus_tags[0].unit, "writes");
    assert_null(driver->bus_tags[0].added);
    assert_string_equal(driver->bus_tags[1].name, "_mode");
    assert_string_equal(driver->bus_tags[1].states[1], "running");
    assert_null(driver->bus_tags[1].added);
}

static void a_tool_ends_with_its_step(void **state)
{
    assert_string_equal(driver->scan->keys.rows[0].name, "address");
    assert_non_null(driver->scan->step);
    assert_null(driver->scan->added);
    assert_non_null(driver->probe->step);
    assert_true(driver->probe->step != driver->scan->step);
    assert_null(driver->probe->added);
}

static void a_job_ends_with_its_id(void **state)
{
    assert_int_equal(plugins_job_size(driver), offsetof(struct tagway_job, id) + sizeof(size_t));
    assert_true(plugins_job_size(driver) <= offsetof(struct tagway_job, added));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_descriptor_has_none_of_the_later_operations),
        cmocka_unit_test(each_bus_tag_is_found_at_the_old_stride),
        cmocka_unit_test(a_tool_ends_with_its_step),
        cmocka_unit_test(a_job_ends_with_its_id),
    };

    return cmocka_run_group_tests(tests, load_the_old_plugin, unload_it);
}
