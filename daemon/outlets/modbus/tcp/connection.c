/*
 * One client's bytes. A turn is one receive, the answers to all whole requests in it, and one send.
 * Nothing more is read while a request waits for a device or a reply for the client, which keeps
 * replies in order and memory bounded.
 */
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "outlets/modbus/server_private.h"
#include "outlets/modbus/service/request.h"

/* The kernel's clock for a socket's age ticks 100 times a second at worst. */
static const int64_t kernel_tick_ns = 10 * TAGWAY_MILLISECOND;

void connection_close(struct connection *connection)
{
    struct server *server = connection->server;

    service_forget(&connection->requester);
    connection_list_remove(server, connection);
    if (!connection->is_shaking_hands) {
        loop_remove(server->loop, &connection->watch);
    }
    if (connection->tls != NULL) {
        tls_close(connection->tls);
    } else {
        close(connection->watch.descriptor);
    }
    free(connection->backlog);
    free(connection);
}

static bool is_held_up(const struct connection *connection)
{
    return connection->requester.transaction != NULL || connection->backlog != NULL;
}

/* Each function that returns a bool is false if the connection is broken. */
static bool receive(struct connection *connection, int64_t now_ns)
{
    uint8_t *room = connection->input + connection->input_size;
    size_t room_size = sizeof connection->input - connection->input_size;
    ssize_t count = connection->tls != NULL
                        ? tls_receive(connection->tls, room, room_size)
                        : recv(connection->watch.descriptor, room, room_size, 0);

    if (count < 0) {
        return errno == EAGAIN || errno == EINTR;
    }
    connection->input_size += (size_t)count;
    connection->arrived_ns = now_ns;
    connection->is_ending = count == 0;
    return true;
}

/* Sends `bytes`, which may be the backlog itself, and keeps what the socket does not take. */
static bool transmit(struct connection *connection, const uint8_t *bytes, size_t size)
{
    ssize_t count = connection->tls != NULL
                        ? tls_send(connection->tls, bytes, size)
                        : send(connection->watch.descriptor, bytes, size, MSG_NOSIGNAL);

    if (count < 0 && errno != EAGAIN && errno != EINTR) {
        return false;
    }

    size_t sent = count > 0 ? (size_t)count : 0;
    uint8_t *old_backlog = connection->backlog;

    connection->backlog_size = size - sent;
    connection->backlog =
        sent < size ? memcpy(memory_new(size - sent, 1), bytes + sent, size - sent) : NULL;
    if (old_backlog != NULL) {
        free(old_backlog);
        connection->stalled_since_ns = sent > 0 ? TAGWAY_NEVER : connection->stalled_since_ns;
    }
    return true;
}

static void end_for_foreign_frame(struct connection *connection)
{
    struct server *server = connection->server;

    server->totals.foreign_frames++;
    connection->is_ending = true;
    log_limited(&server->closing_log, "server: closed %s: what it sent is not Modbus TCP",
                connection->requester.peer.name);
}

/*
 * A write may have lain in the socket for long: behind another, or while the daemon was not
 * running. The kernel knows when the latest bytes came, and those in the input are at least as old.
 */
static void backdate_input(struct connection *connection)
{
    struct tcp_info info;
    socklen_t size = sizeof info;

    if (getsockopt(connection->watch.descriptor, IPPROTO_TCP, TCP_INFO, &info, &size) == 0) {
        int64_t age_ns = info.tcpi_last_data_recv * TAGWAY_MILLISECOND - kernel_tick_ns;

        connection->arrived_ns = clock_min(connection->arrived_ns, tagway_now_ns() - age_ns);
    }
}

/* Puts the whole reply into `reply` and returns its size; or 0, if the request has to wait. */
static size_t answer_frame(struct connection *connection, const struct frame *frame, int64_t now_ns,
                           uint8_t *reply)
{
    if (!request_is_harmless(frame->pdu, frame->pdu_size)) {
        backdate_input(connection);
    }

    size_t pdu_size = service_handle(connection->server->service, &connection->requester, frame,
                                     connection->arrived_ns, now_ns, reply + FRAME_HEADER_SIZE);
    if (pdu_size == 0) {
        connection->waiting = (struct frame){frame->transaction_id, frame->unit_id};
        return 0;
    }
    return frame_wrap_reply(frame, reply, pdu_size);
}

/* Adds replies to the server's output from `size` on, and returns the new size. */
static size_t answer_requests(struct connection *connection, size_t size, int64_t now_ns)
{
    enum frame_state state = FRAME_PARTIAL;
    struct frame frame;
    size_t used = 0;

    while (connection->requester.transaction == NULL &&
           (state = frame_find(connection->input + used, connection->input_size - used, &frame)) ==
               FRAME_WHOLE) {
        size += answer_frame(connection, &frame, now_ns, connection->server->output + size);
        used += FRAME_HEADER_SIZE + frame.pdu_size;
    }

    if (used > 0) {
        connection->active_ns = now_ns;
        connection->stalled_since_ns = TAGWAY_NEVER;
    }
    if (state == FRAME_FOREIGN) {
        end_for_foreign_frame(connection);
        used = connection->input_size;
    }
    connection->input_size -= used;
    memmove(connection->input, connection->input + used, connection->input_size);
    return size;
}

/* `size` bytes of the server's output are this connection's already. */
static bool serve(struct connection *connection, size_t size, int64_t now_ns)
{
    size = answer_requests(connection, size, now_ns);
    return size == 0 || transmit(connection, connection->server->output, size);
}

/* What TLS has decrypted but not yet given out never shows as input; a socket with room does. */
static uint32_t events_awaited(const struct connection *connection)
{
    if (is_held_up(connection)) {
        return connection->backlog != NULL ? EPOLLOUT : 0;
    }
    return connection->tls != NULL && tls_has_pending(connection->tls) ? EPOLLOUT : EPOLLIN;
}

static bool is_within_frame(const struct connection *connection)
{
    return connection->input_size > 0 ||
           (connection->tls != NULL && tls_is_within_record(connection->tls));
}

static void end_turn(struct connection *connection, bool is_sound, int64_t now_ns)
{
    if (!is_sound || (connection->is_ending && !is_held_up(connection))) {
        connection_close(connection);
        return;
    }

    uint32_t events = events_awaited(connection);
    bool is_stalled = events == EPOLLOUT || (events == EPOLLIN && is_within_frame(connection));

    connection->stalled_since_ns =
        is_stalled ? clock_min(connection->stalled_since_ns, now_ns) : TAGWAY_NEVER;
    if (events != connection->events) {
        connection->events = events;
        loop_change(connection->server->loop, &connection->watch, events);
    }
}

/* Requests may have been left in the input when the replies began to back up. */
static bool drain_backlog(struct connection *connection, int64_t now_ns)
{
    return transmit(connection, connection->backlog, connection->backlog_size) &&
           (connection->backlog != NULL || serve(connection, 0, now_ns));
}

static void take_turn(void *context, uint32_t events)
{
    struct connection *connection = context;
    int64_t now_ns = tagway_now_ns();
    bool is_sound = (events & (EPOLLERR | EPOLLHUP)) == 0;

    if (is_sound && connection->backlog != NULL) {
        is_sound = drain_backlog(connection, now_ns);
    } else if (is_sound && !is_held_up(connection)) {
        is_sound = receive(connection, now_ns) && serve(connection, 0, now_ns);
    }
    end_turn(connection, is_sound, now_ns);
}

static void take_late_reply(struct requester *requester, const uint8_t *pdu, size_t pdu_size)
{
    struct connection *connection = CONTAINER_OF(requester, struct connection, requester);
    uint8_t *output = connection->server->output;
    int64_t now_ns = tagway_now_ns();

    memcpy(output + FRAME_HEADER_SIZE, pdu, pdu_size);
    size_t size = frame_wrap_reply(&connection->waiting, output, pdu_size);

    connection->active_ns = now_ns;
    if (connection->backlog == NULL) {
        end_turn(connection, serve(connection, size, now_ns), now_ns);
        return;
    }
    connection->backlog = memory_resize(connection->backlog, connection->backlog_size + size, 1);
    memcpy(connection->backlog + connection->backlog_size, output, size);
    connection->backlog_size += size;
}

static void begin_serving(struct connection *connection)
{
    connection->is_shaking_hands = false;
    connection->stalled_since_ns = TAGWAY_NEVER;
    connection->events = EPOLLIN;
    if (loop_add(connection->server->loop, &connection->watch, EPOLLIN) < 0) {
        connection_close(connection);
    }
}

static void handshake_ended(void *context, const struct tls_identity *identity,
                            const struct tagway_error *error)
{
    struct connection *connection = context;
    struct server *server = connection->server;
    struct peer *peer = &connection->requester.peer;

    if (identity == NULL) {
        server->counts.failed_handshakes++;
        log_limited(&server->rejection_log, "server: no TLS with %s: %s", peer->name,
                    error->message);
        connection_close(connection);
        return;
    }

    if (strlen(identity->role) < sizeof peer->role) {
        text_copy(peer->role, sizeof peer->role, identity->role);
    }
    text_append(peer->name, sizeof peer->name, identity->name[0] != '\0' ? " " : "");
    text_append(peer->name, sizeof peer->name, identity->name);
    text_blank_controls(peer->name);
    begin_serving(connection);
}

void connection_open(struct server *server, int descriptor, const struct endpoint *from,
                     bool is_secure)
{
    struct connection *connection = memory_new(1, sizeof *connection);
    struct peer *peer = &connection->requester.peer;

    connection->server = server;
    connection->watch = (struct loop_watch){descriptor, take_turn, connection};
    connection->active_ns = tagway_now_ns();
    connection->connected_ms = clock_wall_ms();
    connection->requester.replied = take_late_reply;
    peer->address = network_address_of(&from->address);
    peer->is_secure = is_secure;
    endpoint_format(from, peer->name);
    connection_list_add(server, connection);

    if (!is_secure) {
        begin_serving(connection);
        return;
    }
    connection->is_shaking_hands = true;
    connection->stalled_since_ns = connection->active_ns;
    connection->tls = tls_accept(server->tls, descriptor, handshake_ended, connection);
    if (connection->tls == NULL) {
        connection_close(connection);
    }
}
