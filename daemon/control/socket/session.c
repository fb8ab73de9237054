/* Reads a request from a control connection and sends the answer, never waiting for the client. */
#include "control/socket/session.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "codec/json_value.h"

enum {
    /* A listing goes out in pieces this small, so that the loop serves others in between. */
    PIECE_SIZE = 16 * 1024,
    /* A client that falls further behind is told so, and cut off. */
    MOST_UNSENT = 8 * 1024 * 1024,
};

static void stop_work(struct session *session)
{
    const struct gateway_view *gateway = session->gateway;

    gateway->forget_reload(gateway->context, &session->reload);
    if (session->cursor != NULL) {
        tag_cursor_free(session->cursor);
        (*session->readers)--;
    }
    if (session->ticket != NULL) {
        gate_abandon(session->ticket);
    }
    if (session->tool != NULL) {
        tool_stop(session->tool);
    }
}

void session_close(struct session *session)
{
    struct session **link = session->list;

    while (*link != session) {
        link = &(*link)->next;
    }
    *link = session->next;

    stop_work(session);
    loop_remove(session->gateway->loop, &session->watch);
    close(session->watch.descriptor);
    free(session->output);
    free(session);
}

static void queue_line(struct session *session, json_object *message)
{
    const char *text = json_compact(message);
    size_t length = strlen(text);

    if (session->output_size == 0) {
        loop_change(session->gateway->loop, &session->watch, EPOLLOUT);
    }
    session->output =
        memory_grow(session->output, session->output_size + length, &session->output_capacity, 1);
    memcpy(session->output + session->output_size, text, length);
    session->output[session->output_size + length] = '\n';
    session->output_size += length + 1;
    json_object_put(message);
}

void session_finish(struct session *session, const struct tagway_error *error)
{
    if (session->is_finished) {
        return;
    }

    json_object *message = json_object_new_object();
    if (error == NULL) {
        json_object_object_add(message, "done", json_object_new_boolean(true));
    } else {
        json_add_text(message, "error", error->message);
        json_add_text(message, "cause", error->cause);
    }
    queue_line(session, message);
    session->is_finished = true;
}

void session_send(struct session *session, const char *key, json_object *content)
{
    if (session->output_size > MOST_UNSENT) {
        session_finish(session, &(struct tagway_error){"the output was not read fast enough"});
    }
    if (session->is_finished) {
        json_object_put(content);
        return;
    }

    json_object *message = json_object_new_object();
    json_object_object_add(message, key, content);
    queue_line(session, message);
}

static void list_more(struct session *session)
{
    while (session->cursor != NULL && !session->is_finished && session->output_size < PIECE_SIZE) {
        json_object *row = tag_cursor_next(session->cursor, session->table);

        if (row == NULL) {
            session_finish(session, NULL);
        } else {
            session_send(session, "row", row);
        }
    }
}

/* Each of these is false when the session is over. */

static bool send_output(struct session *session)
{
    list_more(session);
    if (session->output == NULL) {
        /* Nothing to say yet, and so no buffer. */
        loop_change(session->gateway->loop, &session->watch, 0);
        return true;
    }

    ssize_t sent = send(session->watch.descriptor, session->output + session->output_sent,
                        session->output_size - session->output_sent, MSG_NOSIGNAL);
    if (sent < 0) {
        return errno == EAGAIN;
    }

    session->output_sent += (size_t)sent;
    if (session->output_sent < session->output_size) {
        return true;
    }

    session->output_size = 0;
    session->output_sent = 0;
    loop_change(session->gateway->loop, &session->watch, session->cursor != NULL ? EPOLLOUT : 0);
    return !session->is_finished;
}

static bool read_request(struct session *session)
{
    ssize_t got = recv(session->watch.descriptor, session->request + session->request_size,
                       SESSION_REQUEST_SIZE - session->request_size, 0);
    if (got <= 0) {
        return got < 0 && errno == EAGAIN;
    }
    session->request_size += (size_t)got;

    char *end = memchr(session->request, '\n', session->request_size);
    if (end == NULL && session->request_size < SESSION_REQUEST_SIZE) {
        return true;
    }

    session->has_request = true;
    loop_change(session->gateway->loop, &session->watch, EPOLLOUT);
    if (end == NULL) {
        session_finish(session,
                       &(struct tagway_error){"the request is longer than 64 KiB", "usage"});
    } else {
        *end = '\0';
        request_begin(session, session->request);
    }
    return true;
}

static void ready(void *context, uint32_t events)
{
    struct session *session = context;

    /* A request whose client has gone is not begun: a write may have waited in the backlog for any
     * length of time, and its client has reported it as failed. */
    if ((events & (EPOLLHUP | EPOLLERR)) != 0 ||
        !(session->has_request ? send_output(session) : read_request(session))) {
        session_close(session);
    }
}

void session_open(struct session **list, int descriptor, const struct gateway_view *gateway)
{
    struct session *session = memory_new(1, sizeof *session);

    session->watch = (struct loop_watch){descriptor, ready, session};
    session->gateway = gateway;
    session->opened_ns = tagway_now_ns();
    session->list = list;
    session->next = *list;
    *list = session;

    if (loop_add(gateway->loop, &session->watch, EPOLLIN) < 0) {
        session_close(session);
    }
}
