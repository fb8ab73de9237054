/* The Host header, whose grammar is in RFC 9110 section 7.2 and RFC 3986 section 3.2.2. */
#include "unit.h"

#include <string.h>

#include "outlets/web/host_name.h"

static bool accepts(const char *header)
{
    static const char *const names[] = {"localhost", "gateway.plant.example", ""};

    return host_name_is_accepted(header, names, 3);
}

static void an_address_is_accepted_with_or_without_a_port(void **state)
{
    assert_true(accepts("192.0.2.7"));
    assert_true(accepts("192.0.2.7:8080"));
    assert_true(accepts("[2001:db8::7]"));
    assert_true(accepts("[::1]:8080"));
}

static void a_name_matches_in_any_case_and_with_the_roots_dot(void **state)
{
    assert_true(accepts("LocalHost:8080"));
    assert_true(accepts("gateway.plant.example."));
}

static void a_name_that_only_resembles_one_is_refused(void **state)
{
    assert_false(accepts("localhost.elsewhere.example"));
    assert_false(accepts("192.0.2.7.elsewhere.example"));
    assert_false(accepts("gateway"));
    assert_false(accepts("other.gateway.plant.example"));
    assert_false(accepts("localhost:80@elsewhere.example"));
    assert_false(accepts("[localhost]"));
}

static void a_broken_header_is_refused(void **state)
{
    char endless[1000] = {0};

    memset(endless, 'a', sizeof endless - 1);
    assert_false(accepts(endless));
    assert_false(accepts(""));
    assert_false(accepts("."));
    assert_false(accepts(":8080"));
    assert_false(accepts("[::1"));
    assert_false(accepts("[::1]x"));
    assert_false(accepts("::1"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_address_is_accepted_with_or_without_a_port),
        cmocka_unit_test(a_name_matches_in_any_case_and_with_the_roots_dot),
        cmocka_unit_test(a_name_that_only_resembles_one_is_refused),
        cmocka_unit_test(a_broken_header_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
