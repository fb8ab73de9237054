/* What a client sends to the control socket of a gateway whose buses have yet to start. */
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "control/socket/session.h"
#include "gateway/gateway.h"
#include "input.h"
#include "sandbox.h"

enum {
    /* Enough to read a request and send any answer that needs no device. */
    TURNS = 4,
    ANSWER_SIZE = 64 * 1024
};

static const char plant[] =
    "buses:\n"
    "  line: {driver: modbus-rtu, port: tty}\n"
    "  can: {driver: can, interface: can0}\n"
    "devices:\n"
    "  a:\n"
    "    bus: line\n"
    "    address: 1\n"
    "    tags:\n"
    "      level: {holding: 0, type: int16, scale: 0.1, writable: true, min: -5, max: 90}\n"
    "      mode: {holding: 1, states: {0: idle, 1: heat}, writable: true}\n"
    "      total: {holding: 2, type: uint64, writable: true}\n"
    "      ratio: {holding: 6, type: float32, writable: true}\n"
    "      name: {holding: 8, type: string, length: 8, writable: true}\n"
    "      pump: {coil: 0, writable: true}\n"
    "      flow: {input: 0}\n";

static void reload_nothing(void *context, struct reload_request *request)
{
    request->finished(request->context, NULL);
}

static bool is_last_line(const char *line)
{
    json_object *message = json_tokener_parse(line);

    EXPECT(json_object_is_type(message, json_type_object));

    bool is_last = json_object_object_get_ex(message, "done", NULL) ||
                   json_object_object_get_ex(message, "error", NULL);
    json_object_put(message);
    return is_last;
}

static void expect_lines_of_json(int client, bool is_over)
{
    uint8_t bytes[ANSWER_SIZE];
    ssize_t size = recv(client, bytes, sizeof bytes, 0);
    struct input answer = {bytes, size > 0 ? (size_t)size : 0};

    EXPECT(size > 0 || !is_over);
    while (answer.size > 0) {
        char *line = input_text(&answer, '\n');

        EXPECT(is_last_line(line) == (is_over && answer.size == 0));
        free(line);
    }
}

static void converse(const struct gateway_view *gateway, struct input request)
{
    struct session *session = NULL;
    int ends[2];

    EXPECT(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) == 0);
    EXPECT(send(ends[0], request.data, request.size, 0) == (ssize_t)request.size);

    session_open(&session, ends[1], gateway);
    for (int turn = 0; turn < TURNS && session != NULL; turn++) {
        session->watch.ready(session, EPOLLIN | EPOLLOUT);
    }
    expect_lines_of_json(ends[0], session == NULL);

    if (session != NULL) {
        session_close(session);
    }
    close(ends[0]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct configuration *configuration;
    const struct gateway_options options = {.bus.quiet = true};
    struct tagway_error error;

    if (configuration == NULL) {
        configuration = sandbox_load(plant, strlen(plant));
    }
    struct loop *loop = loop_new(&error);
    EXPECT(configuration != NULL && loop != NULL);

    struct gateway *gateway = gateway_new(configuration, loop, &options, &error);
    EXPECT(gateway != NULL);

    struct gateway_view view = *gateway_view(gateway);
    view.reload = reload_nothing;
    converse(&view, (struct input){data, size});

    EXPECT(gateway_stop(gateway));
    loop_free(loop);
    return 0;
}
