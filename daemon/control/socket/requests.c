/* The commands of the control socket. */
#include <stdlib.h>
#include <sys/socket.h>

#include "base/clock.h"
#include "codec/json_value.h"
#include "control/socket/session.h"
#include "outlets/modbus/server.h"
#include "rules/alarms/alarms.h"

enum {
    CLIENT_SIZE = 48,
    MOST_OPTIONS = 32,
    MOST_ALARMS_AT_ONCE = 128
};

static const int64_t longest_write_timeout_ms = 60000;

static int answer_status(struct session *session, json_object *request, struct tagway_error *error)
{
    session_send(session, "row", operations_status(session->gateway));
    session_finish(session, NULL);
    return 0;
}

static int answer_tags(struct session *session, json_object *request, struct tagway_error *error)
{
    json_object *list = json_object_object_get(request, "globs");
    size_t count = json_object_is_type(list, json_type_array) ? json_object_array_length(list) : 0;
    const char **globs = memory_new(count, sizeof *globs);

    for (size_t i = 0; i < count; i++) {
        const char *glob = json_object_get_string(json_object_array_get_idx(list, i));

        globs[i] = glob != NULL ? glob : "";
    }
    session->cursor = tag_cursor_new(session->gateway->plant, globs, count, false, error);
    free(globs);
    if (session->cursor == NULL) {
        return -1;
    }

    session->table = session->gateway->table;
    session->readers = session->gateway->readers;
    (*session->readers)++;
    return 0;
}

static int answer_alarms(struct session *session, json_object *request, struct tagway_error *error)
{
    uint64_t offset = json_object_get_uint64(json_object_object_get(request, "offset"));
    size_t count = alarms_count(session->gateway);

    for (uint64_t i = offset; i < count && i - offset < MOST_ALARMS_AT_ONCE; i++) {
        session_send(session, "row", alarms_row(session->gateway, (size_t)i));
    }
    session_finish(session, NULL);
    return 0;
}

static void write_ended(void *context, const struct gate_outcome *outcome)
{
    struct session *session = context;

    session->ticket = NULL;
    session_finish(session, outcome->verdict == GATE_OK ? NULL : &outcome->error);
}

/* By number: looking the user's name up could wait for a network. */
static void name_client(const struct session *session, char client[CLIENT_SIZE])
{
    struct ucred peer = {.uid = (uid_t)-1};
    socklen_t size = sizeof peer;

    getsockopt(session->watch.descriptor, SOL_SOCKET, SO_PEERCRED, &peer, &size);
    snprintf(client, CLIENT_SIZE, "command:uid=%u", (unsigned)peer.uid);
}

static int answer_write(struct session *session, json_object *request, struct tagway_error *error)
{
    const char *tag = json_get_text(request, "tag");
    const char *value = json_get_text(request, "value");
    int64_t timeout_ms = json_object_get_int64(json_object_object_get(request, "timeout_ms"));
    char client[CLIENT_SIZE];

    if (tag == NULL || value == NULL || timeout_ms <= 0 || timeout_ms > longest_write_timeout_ms) {
        return tagway_fail_because(error, "usage", "a write needs a tag, a value and a timeout");
    }

    /* A request may have waited in the socket while the daemon stood still. */
    json_object *asked = json_object_object_get(request, "asked_ns");
    int64_t asked_ns = asked != NULL ? json_object_get_int64(asked) : TAGWAY_NEVER;
    int64_t deadline_ns = clock_min(asked_ns, tagway_now_ns()) + timeout_ms * TAGWAY_MILLISECOND;
    const struct gate_item item = {tag, value_of_text(value)};

    name_client(session, client);
    session->ticket = gate_write(session->gateway->gate, &(struct gate_request){&item, 1},
                                 &(struct gate_caller){client, deadline_ns, write_ended, session});
    return 0;
}

static void send_line(void *context, const char *text)
{
    session_send(context, "line", json_object_new_string(text));
}

static void tool_progressed(void *context, size_t done, size_t total)
{
    json_object *progress = json_object_new_object();

    json_add_count(progress, "done", done);
    json_add_count(progress, "total", total);
    session_send(context, "progress", progress);
}

static void send_end(void *context, const struct tagway_error *error)
{
    struct session *session = context;

    session->tool = NULL;
    session_finish(session, error);
}

static size_t take_options(json_object *request, struct tool_option options[MOST_OPTIONS])
{
    json_object *given = json_object_object_get(request, "options");
    size_t count = 0;

    if (!json_object_is_type(given, json_type_object)) {
        return 0;
    }

    struct json_object_iterator end = json_object_iter_end(given);
    for (struct json_object_iterator at = json_object_iter_begin(given);
         !json_object_iter_equal(&at, &end) && count < MOST_OPTIONS; json_object_iter_next(&at)) {
        const char *value = json_object_get_string(json_object_iter_peek_value(&at));

        options[count++] =
            (struct tool_option){json_object_iter_peek_name(&at), value != NULL ? value : ""};
    }
    return count;
}

/* A bus; or, for a trace, a port of the serial server too. */
static struct tagway_host *find_host(const struct gateway_view *gateway, const char *command,
                                     const char *name, struct tagway_error *error)
{
    const struct server *server = gateway->find_outlet(gateway->context, &server_outlet);
    struct tagway_host *port = server != NULL ? server_find_port(server, name) : NULL;

    if (port != NULL && text_equal(command, "trace")) {
        return port;
    }

    const struct bus_config *bus = plant_need_bus(gateway->plant, name, error);
    return bus != NULL ? gateway->buses[bus->index] : NULL;
}

static int answer_tool(struct session *session, json_object *request, struct tagway_error *error)
{
    const struct tool_listener listener = {send_line, tool_progressed, send_end, session};
    const char *name = json_get_text(request, "bus");
    struct tool_option options[MOST_OPTIONS];
    const char *command = json_get_text(request, "command");

    struct tagway_host *host =
        find_host(session->gateway, command, name != NULL ? name : "", error);
    if (host == NULL) {
        error->cause = "unknown_bus";
        return -1;
    }

    session->tool =
        tool_start(host, command, options, take_options(request, options), &listener, error);
    return session->tool != NULL ? 0 : -1;
}

static int answer_reload(struct session *session, json_object *request, struct tagway_error *error)
{
    const struct gateway_view *gateway = session->gateway;

    session->reload = (struct reload_request){send_line, send_end, session};
    gateway->reload(gateway->context, &session->reload);
    return 0;
}

static const struct {
    const char *name;
    int (*answer)(struct session *session, json_object *request, struct tagway_error *error);
} commands[] = {
    {"status", answer_status}, {"tags", answer_tags},     {"write", answer_write},
    {"scan", answer_tool},     {"probe", answer_tool},    {"trace", answer_tool},
    {"reload", answer_reload}, {"alarms", answer_alarms},
};

static int answer(struct session *session, json_object *request, struct tagway_error *error)
{
    const char *name = json_get_text(request, "command");

    if (name == NULL) {
        return tagway_fail_because(error, "usage", "expected a JSON object with a \"command\"");
    }
    for (size_t i = 0; i < TAGWAY_COUNT(commands); i++) {
        if (text_equal(commands[i].name, name)) {
            return commands[i].answer(session, request, error);
        }
    }
    return tagway_fail_because(error, "usage", "the daemon knows no command \"%s\"", name);
}

/* json-c would cut a key at the NUL, and every reader of a text would cut that. */
static bool has_escaped_nul(const char *line)
{
    static const char nul[] = "\\u0000";

    for (const char *at = strchr(line, '\\'); at != NULL && at[1] != '\0';
         at = strchr(at + 2, '\\')) {
        if (strncmp(at, nul, strlen(nul)) == 0) {
            return true;
        }
    }
    return false;
}

void request_begin(struct session *session, const char *line)
{
    if (has_escaped_nul(line)) {
        session_finish(session, &(struct tagway_error){"a request cannot hold a NUL", "usage"});
        return;
    }

    json_object *request = json_tokener_parse(line);
    struct tagway_error error = {0};

    if (answer(session, request, &error) < 0) {
        session_finish(session, &error);
    }
    json_object_put(request);
}
