/* Networks and endpoints. */
#include "unit.h"

#include "base/net/endpoint.h"

static bool holds(const char *network_text, const char *address_text)
{
    struct tagway_error error;
    struct network network;
    struct network host;

    assert_int_equal(network_parse(network_text, &network, &error), 0);
    assert_int_equal(network_parse(address_text, &host, &error), 0);
    return network_list_holds(&(struct network_list){&network, 1}, &host.address);
}

static void a_network_ends_exactly_at_its_prefix(void **state)
{
    assert_false(holds("192.0.2.64/27", "192.0.2.63"));
    assert_true(holds("192.0.2.64/27", "192.0.2.64"));
    assert_true(holds("192.0.2.64/27", "192.0.2.95"));
    assert_false(holds("192.0.2.64/27", "192.0.2.96"));
    assert_false(holds("192.0.2.1", "192.0.2.0"));
    assert_true(holds("2001:db8:8000::/33", "2001:db8:ffff::1"));
    assert_false(holds("2001:db8:8000::/33", "2001:db8:7fff::1"));
}

static void a_network_holds_only_its_own_family(void **state)
{
    assert_true(holds("0.0.0.0/0", "198.51.100.1"));
    assert_false(holds("0.0.0.0/0", "2001:db8::1"));
    assert_false(holds("::/0", "198.51.100.1"));
    assert_true(holds("192.0.2.0/24", "::ffff:192.0.2.7"));
}

static void what_could_mean_two_things_is_no_network(void **state)
{
    static const char *const texts[] = {"",
                                        "192.0.2",
                                        "192.0.2.010",
                                        "192.0.2.0/",
                                        "192.0.2.0/33",
                                        "192.0.2.0/-1",
                                        "192.0.2.1/24",
                                        "192.0.2.0/255.255.255.0",
                                        "::/129",
                                        "192.0.2.0/4294967320"};
    struct tagway_error error;
    struct network network;

    for (size_t i = 0; i < TAGWAY_COUNT(texts); i++) {
        assert_int_equal(network_parse(texts[i], &network, &error), -1);
    }
}

static void an_endpoint_may_leave_its_port_out(void **state)
{
    static const char *const pairs[][2] = {{"192.0.2.1:1502", "192.0.2.1:1502"},
                                           {"0.0.0.0", "0.0.0.0:502"},
                                           {"LocalHost:80", "127.0.0.1:80"},
                                           {"[::]:802", "[::]:802"},
                                           {"[::1]", "[::1]:502"},
                                           {"2001:db8::1", "[2001:db8::1]:502"}};
    struct tagway_error error;
    struct endpoint endpoint;
    char text[ENDPOINT_TEXT_SIZE];

    for (size_t i = 0; i < TAGWAY_COUNT(pairs); i++) {
        assert_int_equal(endpoint_parse(pairs[i][0], 502, &endpoint, &error), 0);
        endpoint_format(&endpoint, text);
        assert_string_equal(text, pairs[i][1]);
    }
}

static void an_endpoint_needs_a_numeric_address_and_a_real_port(void **state)
{
    static const char *const texts[] = {"",
                                        "502",
                                        ":502",
                                        "192.0.2.1:",
                                        "192.0.2.1:0",
                                        "192.0.2.1:65536",
                                        "[::1",
                                        "[::1]502",
                                        "gateway.example:502",
                                        "192.0.2.0/24"};
    struct tagway_error error;
    struct endpoint endpoint;

    for (size_t i = 0; i < TAGWAY_COUNT(texts); i++) {
        assert_int_equal(endpoint_parse(texts[i], 502, &endpoint, &error), -1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_network_ends_exactly_at_its_prefix),
        cmocka_unit_test(a_network_holds_only_its_own_family),
        cmocka_unit_test(what_could_mean_two_things_is_no_network),
        cmocka_unit_test(an_endpoint_may_leave_its_port_out),
        cmocka_unit_test(an_endpoint_needs_a_numeric_address_and_a_real_port),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
