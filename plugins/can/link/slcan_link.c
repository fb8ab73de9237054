/* An slcan adapter on a serial port. It need not answer any command. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <time.h>

#include "can/link/link.h"
#include "can/link/slcan.h"
#include "common/serial.h"
#include "common/stream.h"

enum {
    MOST_UNANSWERED = 3
};

/* Beyond the line's own time on the wire. */
static const int64_t write_patience_ns = 500 * TAGWAY_MILLISECOND;
static const int64_t close_patience_ns = 20 * TAGWAY_MILLISECOND;
static const int64_t drain_step_ns = 200 * TAGWAY_MICROSECOND;

struct slcan_link {
    struct link link;
    struct slcan_reader reader;
    /* Questions for its status since the last answer, and whether there has ever been one. */
    unsigned unanswered;
    bool has_answered;
    enum controller_state state;
    char input[4096];
    size_t input_size;
    size_t input_used;
};

static struct serial_settings port_of(const struct link *link)
{
    return (struct serial_settings){link->settings->port, link->settings->baud, SERIAL_8N1};
}

static bool has_unsent(const struct slcan_link *self)
{
    int unsent = 0;

    return ioctl(self->link.descriptor, TIOCOUTQ, &unsent) == 0 && unsent > 0;
}

/*
 * Waits until the kernel has passed the text on. What stayed in its queue would be dropped when the
 * port closes, or be sent whenever a stuck adapter wakes up.
 */
static int write_text(struct slcan_link *self, const char *text, size_t size,
                      struct tagway_error *error)
{
    struct tagway_host *host = self->link.host;
    struct serial_settings port = port_of(&self->link);
    int64_t deadline_ns =
        tagway_now_ns() + (int64_t)size * serial_character_ns(&port) + write_patience_ns;

    if (stream_write(host, self->link.descriptor, text, size, deadline_ns, error) < 0) {
        return tagway_error_prefix(error, "%s", port.path);
    }
    while (has_unsent(self)) {
        if (tagway_now_ns() >= deadline_ns ||
            tagway_wait(host, -1, 0, tagway_now_ns() + drain_step_ns) == TAGWAY_STOPPING) {
            return tagway_fail(error, "%s: the adapter takes no more data", port.path);
        }
    }
    return 0;
}

static int open_link(struct link *link, struct tagway_error *error)
{
    struct slcan_link *self = (struct slcan_link *)link;
    const struct can_bus_settings *settings = link->settings;
    struct serial_settings port = port_of(link);
    char bitrate[8] = "";
    char commands[24];

    *self = (struct slcan_link){.link = *link, .state = CONTROLLER_UNKNOWN};
    self->link.descriptor = serial_open(&port, error);
    if (self->link.descriptor < 0) {
        return -1;
    }

    /* The first return ends whatever half of a command the adapter still holds. */
    if (settings->bitrate != TAGWAY_UNSET) {
        snprintf(bitrate, sizeof bitrate, "S%d\r", slcan_bitrate_code(settings->bitrate));
    }
    int size = snprintf(commands, sizeof commands, "\rC\r%s%c\r", bitrate,
                        settings->listen_only ? 'L' : 'O');
    if (write_text(self, commands, (size_t)size, error) < 0) {
        serial_close(self->link.descriptor);
        return -1;
    }
    tagway_watch(link->host, self->link.descriptor);
    return 0;
}

static void close_link(struct link *link)
{
    struct slcan_link *self = (struct slcan_link *)link;
    int64_t deadline_ns = tagway_now_ns() + close_patience_ns;
    struct tagway_error ignored;

    /* tagway_wait() does not wait while the gateway is stopping. */
    if (!has_unsent(self) &&
        stream_write(link->host, self->link.descriptor, "C\r", 2, 0, &ignored) == 0) {
        while (has_unsent(self) && tagway_now_ns() < deadline_ns) {
            nanosleep(&(struct timespec){.tv_nsec = (long)drain_step_ns}, NULL);
        }
    }
    serial_close(self->link.descriptor);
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
        ssize_t got = stream_read(link->host, self->link.descriptor, self->input,
                                  sizeof self->input, 0, error);

        if (got < 0) {
            return tagway_error_prefix(error, "%s", link->settings->port);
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
    .size = sizeof(struct slcan_link),
};
