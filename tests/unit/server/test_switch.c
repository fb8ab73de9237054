/* A running server meets a new configuration, in ways that tests on loopback cannot bring about. */
#include "unit.h"

#include <errno.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <unistd.h>

#include "gateway/generation.h"
#include "outlets/modbus/server.h"
#include "outlets/modbus/tcp/clients.h"

struct rig {
    struct loop *loop;
    /* Bound but not listening, which keeps the port for the server. */
    int reservation;
    unsigned port;
    struct configuration *configurations[2];
    struct generation *generations[2];
    struct server *server;
    struct gateway_view view;
};

static void reserve_port(struct rig *rig)
{
    struct sockaddr_in address = {AF_INET, 0, {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;

    rig->reservation = socket(AF_INET, SOCK_STREAM, 0);
    setsockopt(rig->reservation, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    assert_int_equal(bind(rig->reservation, (struct sockaddr *)&address, size), 0);
    assert_int_equal(getsockname(rig->reservation, (struct sockaddr *)&address, &size), 0);
    rig->port = ntohs(address.sin_port);
}

static void load(struct rig *rig, size_t index, const char *host)
{
    char path[] = "/tmp/tagway-switch-XXXXXX";
    int file = mkstemp(path);
    struct tagway_error error;

    dprintf(file, "server: {listen: '%s:%u', units: {1: {input: {0: tagway.heartbeat}}}}", host,
            rig->port);
    close(file);
    rig->configurations[index] = configuration_load(path, stderr);
    unlink(path);
    assert_non_null(rig->configurations[index]);
    rig->generations[index] = generation_new(rig->configurations[index], rig->loop,
                                             &(struct bus_options){0}, NULL, NULL, &error);
}

/* Points the view at one of the generations, and returns its `server` section. */
static const void *show(struct rig *rig, size_t index)
{
    const struct generation *generation = rig->generations[index];

    rig->view = (struct gateway_view){rig->loop, .plant = &generation->configuration->plant,
                                      .table = generation->table};
    return configuration_of_outlet(generation->configuration, &server_outlet);
}

static void start(struct rig *rig, const char *first_host, const char *next_host)
{
    struct tagway_error error;

    rig->loop = loop_new(&error);
    reserve_port(rig);
    load(rig, 0, first_host);
    load(rig, 1, next_host);

    rig->server = server_outlet.operations->start(show(rig, 0), &rig->view, &error);
    assert_non_null(rig->server);
}

static enum outlet_switch switch_to_next(struct rig *rig)
{
    return server_outlet.operations->switch_to(rig->server, show(rig, 1), stderr);
}

static void stop(struct rig *rig)
{
    server_outlet.operations->stop(rig->server);
    assert_true(server_outlet.operations->join(rig->server, TAGWAY_NEVER));
    for (size_t i = 0; i < TAGWAY_COUNT(rig->generations); i++) {
        generation_free(rig->generations[i]);
        configuration_free(rig->configurations[i]);
    }
    close(rig->reservation);
    loop_free(rig->loop);
}

/* The client's end of a socket pair, which the server takes for a connection from `host`. */
static int connect_from(struct rig *rig, const char *host)
{
    struct tagway_error error;
    struct endpoint from;
    int ends[2];

    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends), 0);
    assert_int_equal(endpoint_parse(host, 50000, &from, &error), 0);
    clients_admit(server_clients(rig->server), ends[0], &from, PROTOCOL_TCP, &from);
    return ends[1];
}

static bool is_connected(int client)
{
    return recv(client, &(char){0}, 1, 0) < 0 && errno == EAGAIN;
}

/* The addresses are kept for documentation: no machine has them, so nothing can reach them. */
static void a_server_that_withdraws_to_loopback_lets_go_of_other_machines(void **state)
{
    struct rig rig = {0};

    start(&rig, "192.0.2.1", "127.0.0.1");
    int remote = connect_from(&rig, "192.0.2.7");
    int local = connect_from(&rig, "127.0.0.1");

    assert_int_equal(switch_to_next(&rig), OUTLET_SWITCHED);
    assert_false(is_connected(remote));
    assert_true(is_connected(local));
    stop(&rig);
}

static void a_server_that_moves_to_another_address_keeps_them(void **state)
{
    struct rig rig = {0};

    start(&rig, "192.0.2.1", "192.0.2.2");
    int remote = connect_from(&rig, "192.0.2.7");

    assert_int_equal(switch_to_next(&rig), OUTLET_SWITCHED);
    assert_true(is_connected(remote));
    stop(&rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_server_that_withdraws_to_loopback_lets_go_of_other_machines),
        cmocka_unit_test(a_server_that_moves_to_another_address_keeps_them),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
