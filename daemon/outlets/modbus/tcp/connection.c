/*
 * One client's bytes. A turn is one receive, the answers to all whole requests in it, and one send.
 * Nothing more is read while a request waits for a device or a reply for the client, which keeps
 * replies in order and memory bounded.
 */
#include "outlets/modbus/tcp/connection.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/clock.h"
#include "codec/json_value.h"
#include "modbus/protocol/request.h"
#include "outlets/modbus/serial/rtu_stream.h"

enum {
    /* One turn of a connection takes this much at most, and then the others have theirs. */
    INPUT_SIZE = 1024,
    /* Room for the replies to all of that, and for one that came late. */
    OUTPUT_SIZE = (INPUT_SIZE / (MBAP_SIZE + 1) + 1) * MODBUS_TCP_MAX_ADU_LENGTH
};

struct connection {
    struct connection_owner *owner;
    struct loop_watch watch;
    uint32_t events;         /* those being watched for */
    struct tls_session *tls; /* NULL for plain Modbus TCP */
    struct rtu_stream *rtu;  /* NULL unless the frames are RTU */
    bool is_shaking_hands;
    /* No more is read: the client has finished, or has sent what is not Modbus. */
    bool is_ending;
    int64_t active_ns;
    /* All of `input` reached this machine between these two. */
    int64_t arrived_after_ns;
    int64_t arrived_ns;
    /* When the socket was last seen empty; and whether it has been left unread since. */
    int64_t emptied_ns;
    bool was_left_unread;
    /* Since when a handshake, a frame or a reply has been unfinished; or TAGWAY_NEVER. */
    int64_t stalled_since_ns;
    /* Replies that the socket has not taken; NULL unless the client is slow to read. */
    uint8_t *backlog;
    size_t backlog_size;
    /* The request that waits for a device, without its PDU. */
    struct frame waiting;
    struct requester requester;
    int64_t connected_ms;
    size_t input_size;
    uint8_t input[INPUT_SIZE];
};

/* The replies of the connection whose turn it is. All turns are the main thread's. */
static uint8_t output[OUTPUT_SIZE];

/* The kernel's clock for a socket's age ticks 100 times a second at worst. */
static const int64_t kernel_tick_ns = 10 * TAGWAY_MILLISECOND;

static const struct tls_module *tls_of(const struct connection *connection)
{
    return connection->owner->tls_module;
}

void connection_close(struct connection *connection)
{
    service_forget(&connection->requester);
    if (!connection->is_shaking_hands) {
        loop_remove(connection->owner->loop, &connection->watch);
    }
    if (connection->tls != NULL) {
        tls_of(connection)->close(connection->tls);
    } else {
        close(connection->watch.descriptor);
    }
    free(connection->rtu);
    free(connection->backlog);
    free(connection);
}

static bool is_held_up(const struct connection *connection)
{
    return connection->requester.transaction != NULL || connection->backlog != NULL;
}

/* A plain socket is asked only if it `may_have` more; TLS takes one record at a time. */
static bool bytes_are_left(const struct connection *connection, bool may_have)
{
    int count = 0;

    if (connection->tls != NULL && tls_of(connection)->has_pending(connection->tls)) {
        return true;
    }
    return (may_have || connection->tls != NULL) &&
           ioctl(connection->watch.descriptor, FIONREAD, &count) == 0 && count > 0;
}

/* Each function below that returns a bool is false if the connection is broken. */
static bool receive(struct connection *connection, int64_t now_ns)
{
    uint8_t *room = connection->input + connection->input_size;
    size_t room_size = sizeof connection->input - connection->input_size;
    ssize_t count = connection->tls != NULL
                        ? tls_of(connection)->receive(connection->tls, room, room_size)
                        : recv(connection->watch.descriptor, room, room_size, 0);

    if (count < 0) {
        return errno == EAGAIN || errno == EINTR;
    }

    connection->arrived_after_ns = connection->emptied_ns;
    if (!connection->was_left_unread) {
        connection->arrived_after_ns =
            clock_max(connection->emptied_ns, now_ns - loop_unseen_for(connection->owner->loop));
    }
    connection->arrived_ns = now_ns;
    connection->was_left_unread = bytes_are_left(connection, (size_t)count == room_size);
    if (!connection->was_left_unread) {
        connection->emptied_ns = now_ns;
    }

    connection->input_size += (size_t)count;
    connection->is_ending = count == 0;
    return true;
}

/* Sends `bytes`, which may be the backlog itself, and keeps what the socket does not take. */
static bool transmit(struct connection *connection, const uint8_t *bytes, size_t size)
{
    ssize_t count = connection->tls != NULL
                        ? tls_of(connection)->send(connection->tls, bytes, size)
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

static struct tcp_info ask_kernel(const struct connection *connection)
{
    struct tcp_info info = {0};

    getsockopt(connection->watch.descriptor, IPPROTO_TCP, TCP_INFO, &info,
               &(socklen_t){sizeof info});
    return info;
}

/*
 * A write may have lain in the socket for long: behind another, or while the daemon was not
 * running. The kernel dates only the latest bytes, so a write with more behind it is taken to be as
 * old as it can be. `end` is where it ends in the input.
 */
static int64_t date_write(const struct connection *connection, size_t end)
{
    int64_t age_ns = ask_kernel(connection).tcpi_last_data_recv * TAGWAY_MILLISECOND;
    int64_t arrived_ns =
        clock_min(connection->arrived_ns, tagway_now_ns() - age_ns + kernel_tick_ns);
    bool is_last = end == connection->input_size && !bytes_are_left(connection, true);

    return is_last ? arrived_ns : clock_min(arrived_ns, connection->arrived_after_ns);
}

/* Puts the whole reply into `reply` and returns its size; or 0, if the request has to wait. */
static size_t answer_frame(struct connection *connection, const struct frame *frame, size_t end,
                           int64_t now_ns, uint8_t *reply)
{
    int64_t arrived_ns = request_is_harmless(frame->pdu.bytes, frame->pdu.size)
                             ? connection->arrived_ns
                             : date_write(connection, end);
    size_t pdu_size = service_handle(connection->owner->service, &connection->requester, frame,
                                     arrived_ns, now_ns, reply + MBAP_SIZE);
    if (pdu_size == 0) {
        connection->waiting = *frame;
        return 0;
    }
    return frame_wrap_tcp(frame, reply, pdu_size);
}

/* Adds replies to `output` from `size` on, and returns the new size. */
static size_t answer_requests(struct connection *connection, size_t size, int64_t now_ns)
{
    enum frame_state state = FRAME_PARTIAL;
    struct frame frame;
    size_t used = 0;

    while (connection->requester.transaction == NULL &&
           (state = frame_find_tcp(connection->input + used, connection->input_size - used,
                                   &frame)) == FRAME_WHOLE) {
        used += MBAP_SIZE + frame.pdu.size;
        size += answer_frame(connection, &frame, used, now_ns, output + size);
    }

    if (used > 0) {
        connection->active_ns = now_ns;
        connection->stalled_since_ns = TAGWAY_NEVER;
    }
    if (state == FRAME_FOREIGN) {
        connection->owner->sent_foreign_frame(connection->owner, &connection->requester.peer);
        connection->is_ending = true;
        used = connection->input_size;
    }
    connection->input_size -= used;
    memmove(connection->input, connection->input + used, connection->input_size);
    return size;
}

/* RTU has one request at a time, so this puts one reply into `output` at most. */
static size_t answer_rtu(struct connection *connection, int64_t now_ns)
{
    size_t size = connection->input_size;

    if (size == 0) {
        return 0;
    }

    int64_t arrived_ns = date_write(connection, size);
    connection->input_size = 0;
    connection->active_ns = now_ns;
    return rtu_stream_take(connection->rtu, connection->owner->service, connection->input, size,
                           arrived_ns, output);
}

/* `size` bytes of `output` are this connection's already. */
static bool serve(struct connection *connection, size_t size, int64_t now_ns)
{
    if (connection->rtu == NULL) {
        size = answer_requests(connection, size, now_ns);
    } else if (size == 0) {
        size = answer_rtu(connection, now_ns);
    }
    return size == 0 || transmit(connection, output, size);
}

/* What TLS has decrypted but not yet given out never shows as input; a socket with room does. */
static uint32_t events_awaited(const struct connection *connection)
{
    if (is_held_up(connection)) {
        return connection->backlog != NULL ? EPOLLOUT : 0;
    }
    return connection->tls != NULL && tls_of(connection)->has_pending(connection->tls) ? EPOLLOUT
                                                                                       : EPOLLIN;
}

static bool is_within_frame(const struct connection *connection)
{
    return connection->input_size > 0 ||
           (connection->tls != NULL && tls_of(connection)->is_within_record(connection->tls));
}

/* Once the socket is watched again and is empty, whatever comes next is seen as it arrives. */
static void note_if_left_unread(struct connection *connection, uint32_t events, int64_t now_ns)
{
    if (events != EPOLLIN) {
        connection->was_left_unread = true;
    } else if (connection->was_left_unread && !bytes_are_left(connection, true)) {
        connection->was_left_unread = false;
        connection->emptied_ns = now_ns;
    }
}

static void end_turn(struct connection *connection, bool is_sound, int64_t now_ns)
{
    if (!is_sound || (connection->is_ending && !is_held_up(connection))) {
        connection->owner->ended(connection->owner, connection, NULL);
        return;
    }

    uint32_t events = events_awaited(connection);
    bool is_stalled = events == EPOLLOUT || (events == EPOLLIN && is_within_frame(connection));

    connection->stalled_since_ns =
        is_stalled ? clock_min(connection->stalled_since_ns, now_ns) : TAGWAY_NEVER;
    note_if_left_unread(connection, events, now_ns);
    if (events != connection->events) {
        connection->events = events;
        loop_change(connection->owner->loop, &connection->watch, events);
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
    int64_t now_ns = tagway_now_ns();
    size_t size = 0;

    if (connection->rtu == NULL) {
        memcpy(output + MBAP_SIZE, pdu, pdu_size);
        size = frame_wrap_tcp(&connection->waiting, output, pdu_size);
    } else if (!bytes_are_left(connection, true)) {
        size = rtu_stream_reply(connection->rtu, pdu, pdu_size, output);
    }

    connection->active_ns = now_ns;
    if (connection->backlog == NULL) {
        end_turn(connection, serve(connection, size, now_ns), now_ns);
        return;
    }
    connection->backlog = memory_resize(connection->backlog, connection->backlog_size + size, 1);
    memcpy(connection->backlog + connection->backlog_size, output, size);
    connection->backlog_size += size;
}

static bool begin_serving(struct connection *connection)
{
    connection->is_shaking_hands = false;
    connection->stalled_since_ns = TAGWAY_NEVER;
    connection->events = EPOLLIN;
    return loop_add(connection->owner->loop, &connection->watch, EPOLLIN) == 0;
}

static void handshake_ended(void *context, const struct tls_identity *identity,
                            const struct tagway_error *error)
{
    struct connection *connection = context;
    struct peer *peer = &connection->requester.peer;

    if (identity == NULL) {
        connection->owner->ended(connection->owner, connection, error);
        return;
    }

    if (strlen(identity->role) < sizeof peer->role) {
        text_copy(peer->role, sizeof peer->role, identity->role);
    }
    text_append(peer->name, sizeof peer->name, identity->name[0] != '\0' ? " " : "");
    text_append(peer->name, sizeof peer->name, identity->name);
    text_blank_controls(peer->name);
    if (!begin_serving(connection)) {
        connection->owner->ended(connection->owner, connection, NULL);
    }
}

struct connection *connection_open(struct connection_owner *owner, int descriptor,
                                   const struct endpoint *from, bool is_secure,
                                   const struct slave_config *slave)
{
    struct connection *connection = memory_new(1, sizeof *connection);
    struct peer *peer = &connection->requester.peer;

    connection->owner = owner;
    connection->watch = (struct loop_watch){descriptor, take_turn, connection};
    connection->active_ns = tagway_now_ns();
    /* Nothing has been sent on it yet, so this is its age: it may have waited to be accepted. */
    connection->emptied_ns =
        connection->active_ns - ask_kernel(connection).tcpi_last_data_sent * TAGWAY_MILLISECOND;
    connection->connected_ms = clock_wall_ms();
    connection->requester.replied = take_late_reply;
    peer->address = network_address_of(&from->address);
    peer->is_secure = is_secure;
    endpoint_format(from, peer->name);
    if (slave != NULL) {
        connection->rtu = rtu_stream_new(slave, &connection->requester);
    }

    if (is_secure) {
        connection->is_shaking_hands = true;
        connection->stalled_since_ns = connection->active_ns;
        connection->tls =
            owner->tls_module->accept(owner->tls, descriptor, handshake_ended, connection);
    }

    bool is_open = is_secure ? connection->tls != NULL : begin_serving(connection);
    if (!is_open) {
        connection_close(connection);
        return NULL;
    }
    return connection;
}

bool connection_configure(struct connection *connection, const struct server_config *config)
{
    return connection->rtu == NULL || rtu_stream_configure(connection->rtu, config);
}

const struct peer *connection_peer(const struct connection *connection)
{
    return &connection->requester.peer;
}

int64_t connection_idle_since(const struct connection *connection)
{
    return connection->requester.transaction != NULL ? TAGWAY_NEVER : connection->active_ns;
}

const char *connection_find_stall(const struct connection *connection, int64_t now_ns,
                                  int64_t timeout_ns)
{
    if (now_ns - connection->stalled_since_ns < timeout_ns) {
        return NULL;
    }
    if (connection->is_shaking_hands) {
        return "it did not finish its handshake";
    }
    return connection->backlog != NULL ? "it does not take its replies"
                                       : "it did not finish its request";
}

static const char *transport_name(const struct connection *connection)
{
    if (connection->rtu != NULL) {
        return "rtu";
    }
    return connection->tls != NULL ? "tls" : "tcp";
}

json_object *connection_status(const struct connection *connection)
{
    int64_t now_ns = tagway_now_ns();
    const struct peer *peer = &connection->requester.peer;
    json_object *row = json_object_new_object();

    json_add_text(row, "client", peer->name);
    json_add_text(row, "transport", transport_name(connection));
    json_add_text(row, "role", peer->role[0] != '\0' ? peer->role : NULL);
    json_object_object_add(row, "connected", json_from_time(connection->connected_ms));
    json_add_count(row, "idle_s", (uint64_t)((now_ns - connection->active_ns) / TAGWAY_SECOND));
    traffic_add_status(&peer->traffic, row);
    return row;
}
