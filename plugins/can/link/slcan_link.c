/* An slcan adapter on a serial port. It need not answer any command. */
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "can/link/link.h"
#include "can/link/slcan.h"

enum {
    MOST_UNANSWERED = 3
};

/* Beyond the line's own time on the wire. */
static const int64_t write_timeout_ns = 500 * TAGWAY_MILLISECOND;
static const int64_t close_timeout_ns = 20 * TAGWAY_MILLISECOND;
static const int64_t drain_step_ns = 200 * TAGWAY_MICROSECOND;

struct slcan_link {
    struct link link;
    struct transport port;
    /* A write failed, so the adapter may hold half of a command. */
    bool is_mid_command;
    struct slcan_reader reader;
    /* Questions for its status since the last answer, and whether there has ever been one. */
    unsigned unanswered;
    bool has_answered;
    enum controller_state state;
    char input[4096];
    size_t input_size;
    size_t input_used;
};

/*
 * Waits until the kernel has passed the text on. What stayed in its queue would be dropped when the
 * port closes, or be sent whenever a stuck adapter wakes up.
 */
static int write_text(struct slcan_link *self, const char *text, size_t size,
                      struct tagway_error *error)
{
    struct transport *port = &self->port;
    int64_t deadline_ns = tagway_now_ns() + (int64_t)size * port->character_ns + write_timeout_ns;

    self->is_mid_command = true;
    if (transport_write(port, text, size, deadline_ns, error) < 0) {
        return -1;
    }
    while (transport_has_unsent(port)) {
        if (tagway_now_ns() >= deadline_ns ||
            tagway_wait(port->host, -1, 0, tagway_now_ns() + drain_step_ns) == TAGWAY_STOPPING) {
            return tagway_fail(error, "%s: the adapter takes no more data",
                               port->settings->serial.path);
        }
    }
    self->is_mid_command = false;
    return 0;
}

/*
 * The adapter may still hold a command, or half of one, from a program that was killed. A bare
 * return would not do to end it: CANable firmware then runs whatever its line buffer holds, and so
 * sends the last frame again. A line of junk that is longer than that buffer overwrites all of it.
 */
static int open_link(struct link *link, struct tagway_error *error)
{
    struct slcan_link *self = (struct slcan_link *)link;
    const struct can_bus_settings *settings = link->settings;
    char bitrate[8] = "";
    char text[SLCAN_LINE_SIZE + 24];

    *self = (struct slcan_link){*link, transport_make(link->host, &settings->adapter),
                                .state = CONTROLLER_UNKNOWN};
    if (transport_open(&self->port, error) < 0) {
        return -1;
    }

    if (settings->bitrate != TAGWAY_UNSET) {
        snprintf(bitrate, sizeof bitrate, "S%d\r", slcan_bitrate_code(settings->bitrate));
    }
    memset(text, '?', SLCAN_LINE_SIZE);
    snprintf(text + SLCAN_LINE_SIZE, sizeof text - SLCAN_LINE_SIZE, "\rC\r%s%c\r", bitrate,
             settings->listen_only ? 'L' : 'O');
    if (write_text(self, text, strlen(text), error) < 0) {
        transport_close(&self->port);
        return -1;
    }
    tagway_watch(link->host, self->port.descriptor);
    return 0;
}

static void close_link(struct link *link)
{
    struct slcan_link *self = (struct slcan_link *)link;
    int64_t deadline_ns = tagway_now_ns() + close_timeout_ns;
    struct tagway_error ignored;

    /* tagway_wait() does not wait while the gateway is stopping. */
    if (!self->is_mid_command && transport_write(&self->port, "C\r", 2, 0, &ignored) == 0) {
        while (transport_has_unsent(&self->port) && tagway_now_ns() < deadline_ns) {
            nanosleep(&(struct timespec){.tv_nsec = (long)drain_step_ns}, NULL);
        }
    }
    transport_close(&self->port);
}

static void take_over(struct link *link, struct link *old)
{
    struct transport *port = &((struct slcan_link *)link)->port;

    *port = transport_make(link->host, &link->settings->adapter);
    transport_take_over(port, &((struct slcan_link *)old)->port);
    tagway_watch(link->host, port->descriptor);
}

static void take_status(struct slcan_link *self, struct link_batch *batch)
{
    uint8_t flags = self->reader.status;

    self->unanswered = 0;
    self->has_answered = true;
    self->state = flags & SLCAN_ERROR_WARNING ? CONTROLLER_WARNING : CONTROLLER_ACTIVE;
    self->state = flags & SLCAN_ERROR_PASSIVE ? CONTROLLER_PASSIVE : self->state;
    batch->dropped += (flags & (SLCAN_QUEUE_FULL | SLCAN_OVERRUN)) != 0;
}

static int read_link(struct link *link, struct link_batch *batch, struct tagway_error *error)
{
    struct slcan_link *self = (struct slcan_link *)link;

    if (self->input_used == self->input_size) {
        ssize_t got = transport_read(&self->port, self->input, sizeof self->input, 0, error);

        if (got < 0) {
            return -1;
        }
        self->input_size = (size_t)got;
        self->input_used = 0;
    }

    while (self->input_used < self->input_size && batch->count < LINK_BATCH) {
        enum slcan_event event = slcan_take(&self->reader, self->input[self->input_used++],
                                            &batch->frames[batch->count]);

        if (event == SLCAN_FRAME) {
            batch->count++;
        } else if (event == SLCAN_STATUS) {
            take_status(self, batch);
        } else if (event == SLCAN_JUNK) {
            tagway_count(link->host, NULL, "junk_bytes", self->reader.junk_size);
        } else if (event == SLCAN_REFUSAL) {
            tagway_count(link->host, NULL, "adapter_refusals", 1);
        }
    }
    link->due_ns = self->input_used < self->input_size ? 0 : TAGWAY_NEVER;
    return 0;
}

static enum tagway_result send_frame(struct link *link, const struct canfd_frame *frame,
                                     struct tagway_error *error)
{
    char line[SLCAN_LINE_SIZE];
    size_t size = slcan_format(frame, line);

    return write_text((struct slcan_link *)link, line, size, error) < 0 ? TAGWAY_PORT_LOST
                                                                        : TAGWAY_DONE;
}

/* Gives the answer to the last "F". One that has never answered is asked only a few times. */
static int get_status(struct link *link, struct link_status *status, struct tagway_error *error)
{
    struct slcan_link *self = (struct slcan_link *)link;
    bool is_silent = self->unanswered == MOST_UNANSWERED;

    status->state = is_silent ? CONTROLLER_UNKNOWN : self->state;
    self->unanswered += !is_silent;
    return is_silent && !self->has_answered ? 0 : write_text(self, "F\r", 2, error);
}

const struct link_kind slcan_link_kind = {
    .open = open_link,
    .close = close_link,
    .read = read_link,
    .send = send_frame,
    .get_status = get_status,
    .take_over = take_over,
    .size = sizeof(struct slcan_link),
};
