/* An slcan adapter on a serial port. It need not answer any command. */
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "can/link/link.h"
#include "can/link/slcan.h"

enum {
    MOST_UNANSWERED = 3,
    S7_BITRATE = 800000,
};

/* Beyond the line's own time on the wire. */
static const int64_t write_timeout_ns = 500 * TAGWAY_MILLISECOND;
static const int64_t version_timeout_ns = TAGWAY_SECOND;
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
    /* The overrun flag was set in the last answer, and stays so until "f2" clears it. */
    bool holds_overrun;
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
static int reset_and_ask_version(struct slcan_link *self, struct tagway_error *error)
{
    static const char commands[] = "\rC\rV\r";
    char text[SLCAN_LINE_SIZE + sizeof commands];

    memset(text, '?', SLCAN_LINE_SIZE);
    memcpy(text + SLCAN_LINE_SIZE, commands, sizeof commands);
    return write_text(self, text, strlen(text), error);
}

static int await_version(struct slcan_link *self, struct tagway_error *error)
{
    int64_t deadline_ns = tagway_now_ns() + version_timeout_ns;
    struct canfd_frame ignored;
    char byte;

    while (self->reader.firmware == SLCAN_UNKNOWN && tagway_now_ns() < deadline_ns) {
        ssize_t got = transport_read(&self->port, &byte, 1, deadline_ns, error);

        if (got <= 0) {
            return (int)got;
        }
        slcan_take(&self->reader, byte, &ignored);
    }
    return 0;
}

/*
 * A CANable ignores "L", and "O" undoes its own silent mode, "M1". Its "S7" is not 800 kbit/s, and
 * a node at a wrong rate destroys the others' frames. An early CANable does not answer "V".
 */
static int check_firmware(struct slcan_link *self, struct tagway_error *error)
{
    const struct can_bus_settings *settings = self->link.settings;
    const char *path = settings->adapter.serial.path;

    if (!settings->listen_only && settings->bitrate != S7_BITRATE) {
        return 0;
    }
    if (await_version(self, error) < 0) {
        return -1;
    }

    enum slcan_firmware firmware = self->reader.firmware;
    if (settings->listen_only && firmware == SLCAN_CANABLE) {
        return tagway_fail(error,
                           "%s is a CANable, whose slcan firmware cannot do \"listen_only\"; use "
                           "its candleLight firmware, with \"interface\"",
                           path);
    }
    if (settings->bitrate == S7_BITRATE && firmware != SLCAN_LAWICEL && firmware != SLCAN_USBTIN) {
        return tagway_fail(
            error, "%s %s a CANable, whose slcan firmware has no bit rate of %d", path,
            firmware == SLCAN_CANABLE ? "is" : "tells no version, so it may be", S7_BITRATE);
    }
    return 0;
}

static int open_channel(struct slcan_link *self, struct tagway_error *error)
{
    const struct can_bus_settings *settings = self->link.settings;
    char bitrate[16] = "";
    char text[24];

    if (settings->bitrate != TAGWAY_UNSET) {
        snprintf(bitrate, sizeof bitrate, "S%d\r", slcan_bitrate_code(settings->bitrate));
    }
    snprintf(text, sizeof text, "%s%c\r", bitrate, settings->listen_only ? 'L' : 'O');
    return write_text(self, text, strlen(text), error);
}

static int open_link(struct link *link, struct tagway_error *error)
{
    struct slcan_link *self = (struct slcan_link *)link;

    *self = (struct slcan_link){*link, transport_make(link->host, &link->settings->adapter),
                                .state = CONTROLLER_UNKNOWN};
    if (transport_open(&self->port, error) < 0) {
        return -1;
    }
    if (reset_and_ask_version(self, error) < 0 || check_firmware(self, error) < 0 ||
        open_channel(self, error) < 0) {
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
    bool is_lawicel = self->reader.firmware == SLCAN_LAWICEL;
    bool has_overrun = (flags & SLCAN_OVERRUN) != 0;

    self->unanswered = 0;
    self->has_answered = true;
    if ((flags & SLCAN_BUS_ERROR) && !is_lawicel) {
        self->state = CONTROLLER_BUS_OFF;
    } else if (flags & SLCAN_ERROR_PASSIVE) {
        self->state = CONTROLLER_PASSIVE;
    } else {
        self->state = flags & SLCAN_ERROR_WARNING ? CONTROLLER_WARNING : CONTROLLER_ACTIVE;
    }

    batch->dropped += (flags & SLCAN_QUEUE_FULL) || (has_overrun && !self->holds_overrun);
    self->holds_overrun = has_overrun && !is_lawicel;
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
    status->hides_losses = status->state == CONTROLLER_UNKNOWN;
    self->unanswered += !is_silent;
    if (is_silent && !self->has_answered) {
        return 0;
    }

    const char *question = self->holds_overrun ? "f2\rF\r" : "F\r";
    return write_text(self, question, strlen(question), error);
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
