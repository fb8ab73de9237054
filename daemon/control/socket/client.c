/* The commands' end of the control socket. */
#include "control/socket/client.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/text/parse.h"
#include "codec/json_value.h"
#include "control/socket/control_path.h"

enum answer {
    ANSWER_GOES_ON,
    ANSWER_DONE,
    ANSWER_FAILED
};

json_object *client_request(const char *command)
{
    json_object *request = json_object_new_object();

    json_add_text(request, "command", command);
    return request;
}

static void explain_unreachable(const char *path, struct tagway_error *error)
{
    if (errno == ENOENT || errno == ECONNREFUSED) {
        tagway_fail_because(error, "no_daemon", "the daemon is not running: nothing answers at %s",
                            path);
    } else if (errno == EAGAIN) {
        tagway_fail(error, "the daemon does not answer");
    } else if (errno == EACCES) {
        tagway_fail(error,
                    "cannot reach the daemon at %s: Permission denied (use sudo, or join the "
                    "service's group)",
                    path);
    } else {
        tagway_fail_errno(error, "cannot reach the daemon at %s", path);
    }
}

static int connect_to(const char *path, int64_t timeout_ns, struct tagway_error *error)
{
    struct timeval timeout = {timeout_ns == TAGWAY_NEVER ? 0
                                                         : (time_t)(timeout_ns / TAGWAY_SECOND)};
    int connection = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

    if (connection < 0) {
        return tagway_fail_errno(error, "cannot create a socket");
    }
    setsockopt(connection, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
    setsockopt(connection, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout);
    if (TEMP_FAILURE_RETRY(control_path_connect(connection, path)) < 0) {
        explain_unreachable(path, error);
        close(connection);
        return -1;
    }
    return connection;
}

/* On a socket with a timeout, stopping and continuing the process (Ctrl-Z, fg) gives EINTR. */
static ssize_t receive(void *context, char *bytes, size_t size)
{
    const int *connection = context;
    ssize_t got = TEMP_FAILURE_RETRY(recv(*connection, bytes, size, 0));

    /* The daemon closed the connection before it had read the request. */
    return got < 0 && errno == ECONNRESET ? 0 : got;
}

static enum answer take_message(json_object *message, const struct client_listener *listener,
                                struct tagway_error *error)
{
    static const char *const kinds[] = {"row", "line", "progress"};
    static const char *const causes[] = {"usage", "unknown_bus", NULL};
    const char *failure = json_get_text(message, "error");
    const char *cause = json_get_text(message, "cause");
    json_object *content;

    if (failure != NULL) {
        int known = cause != NULL ? parse_choice(cause, causes) : -1;

        tagway_fail_because(error, known >= 0 ? causes[known] : NULL, "%s", failure);
        return ANSWER_FAILED;
    }
    for (size_t i = 0; i < TAGWAY_COUNT(kinds); i++) {
        if (json_object_object_get_ex(message, kinds[i], &content)) {
            listener->heard(listener->context, kinds[i], content);
        }
    }
    return json_object_object_get_ex(message, "done", NULL) ? ANSWER_DONE : ANSWER_GOES_ON;
}

static int read_answer(int connection, const struct client_listener *listener,
                       struct tagway_error *error)
{
    FILE *stream = fopencookie(&connection, "r", (cookie_io_functions_t){.read = receive});
    enum answer answer = ANSWER_GOES_ON;
    char *line = NULL;
    size_t capacity = 0;

    if (stream == NULL) {
        return tagway_fail_errno(error, "cannot read the daemon's answer");
    }
    while (answer == ANSWER_GOES_ON && getline(&line, &capacity, stream) > 0) {
        json_object *message = json_tokener_parse(line);

        answer = take_message(message, listener, error);
        json_object_put(message);
        if (listener->has_heard_enough != NULL && *listener->has_heard_enough) {
            answer = ANSWER_DONE;
        }
    }
    free(line);

    if (answer == ANSWER_GOES_ON) {
        tagway_fail(error, "%s",
                    feof(stream) ? "the daemon stopped before it had answered"
                                 : "the daemon does not answer");
    }
    fclose(stream);
    return answer == ANSWER_DONE ? 0 : -1;
}

int client_ask(const char *path, json_object *request, const struct client_listener *listener,
               struct tagway_error *error)
{
    int connection = connect_to(path, listener->timeout_ns, error);
    int status = -1;

    if (connection >= 0) {
        const char *text = json_compact(request);

        /* If this fails, the answer says why: the daemon refuses a request that is too long. */
        send(connection, text, strlen(text), MSG_NOSIGNAL);
        send(connection, "\n", 1, MSG_NOSIGNAL);
        status = read_answer(connection, listener, error);
        close(connection);
    }
    json_object_put(request);
    return status;
}
