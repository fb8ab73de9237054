/* Sends breaks, headers and responses, and compares their echo. */
#include "lin/master.h"

#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>

#include "common/stream.h"

enum {
    /* The least that LIN allows is 13 and 1. */
    BREAK_BITS = 14,
    DELIMITER_BITS = 2,
    BITS_A_BYTE = 10,
    /* A UART reads a break as one zero byte, as two, or not at all. */
    MOST_BREAK_ZEROS = 2,
    DRAIN_SIZE = 4096,
};

/* Nodes may fall asleep after this much silence, and may take this long to wake. */
static const int64_t idle_to_sleep_ns = 4 * TAGWAY_SECOND;
static const int64_t waking_ns = 100 * TAGWAY_MILLISECOND;

/* What the UART has received during one frame. */
struct heard {
    uint8_t bytes[LIN_MOST_BYTES];
    size_t count;
    size_t zeros_left;
    int64_t deadline_ns;
};

static bool is_simulated(const struct master *master)
{
    return master->descriptor < 0;
}

static int64_t bits_ns(const struct master *master, int64_t bits)
{
    return bits * TAGWAY_SECOND / master->settings->serial.baud;
}

static int pause_until(struct master *master, int64_t time_ns, struct tagway_error *error)
{
    return tagway_wait(master->host, -1, 0, time_ns) == TAGWAY_STOPPING
               ? tagway_fail(error, "stopping")
               : 0;
}

static int send_bytes(struct master *master, const uint8_t *bytes, size_t size,
                      struct tagway_error *error)
{
    return stream_write(master->host, master->descriptor, bytes, size,
                        tagway_now_ns() + master->settings->timeout_ns, error);
}

int master_drain(struct master *master, struct tagway_error *error)
{
    uint8_t bytes[DRAIN_SIZE];

    return (int)stream_read(master->host, master->descriptor, bytes, sizeof bytes, 0, error);
}

/* Reads until there are `wanted` bytes after the break's zeros, or time is up. Returns 0 or -1. */
static int hear(struct master *master, struct heard *heard, size_t wanted,
                struct tagway_error *error)
{
    while (heard->count < wanted) {
        size_t size = heard->count == 0 && heard->zeros_left > 0 ? 1 : wanted - heard->count;
        ssize_t got = stream_read(master->host, master->descriptor, heard->bytes + heard->count,
                                  size, heard->deadline_ns, error);

        if (got <= 0) {
            return (int)got;
        }
        if (heard->count == 0 && heard->zeros_left > 0 && heard->bytes[0] == 0) {
            heard->zeros_left--;
        } else {
            heard->count += (size_t)got;
        }
    }
    return 0;
}

/* Sends one character, and waits for its echo, which shows that it has left. Returns 0 or -1. */
static int send_alone(struct master *master, uint8_t byte, struct heard *echo,
                      struct tagway_error *error)
{
    *echo = (struct heard){.deadline_ns = tagway_now_ns() + bits_ns(master, 2 * BITS_A_BYTE) +
                                          master->settings->timeout_ns};
    return send_bytes(master, &byte, 1, error) < 0 ? -1 : hear(master, echo, 1, error);
}

/* At half the speed, a zero byte is low for 18 bits and its stop bit high for 2. */
static int break_at_half_speed(struct master *master, struct tagway_error *error)
{
    struct serial_settings slow = master->settings->serial;
    struct heard echo;

    slow.baud /= 2;
    if (serial_configure(master->descriptor, &slow, error) < 0 ||
        send_alone(master, 0, &echo, error) < 0 ||
        pause_until(master, tagway_now_ns() + bits_ns(master, DELIMITER_BITS), error) < 0) {
        return -1;
    }
    return serial_configure(master->descriptor, &master->settings->serial, error);
}

static int break_by_uart(struct master *master, struct tagway_error *error)
{
    if (ioctl(master->descriptor, TIOCSBRK) < 0) {
        return tagway_fail_errno(error, "cannot send a break");
    }

    int status = pause_until(master, tagway_now_ns() + bits_ns(master, BREAK_BITS), error);
    if (ioctl(master->descriptor, TIOCCBRK) < 0) {
        return tagway_fail_errno(error, "cannot end a break");
    }
    return status < 0
               ? -1
               : pause_until(master, tagway_now_ns() + bits_ns(master, DELIMITER_BITS), error);
}

void master_note_woken(struct master *master)
{
    master->must_wake = false;
    master->free_at_ns = tagway_now_ns() + waking_ns;
}

/* A transceiver that is itself asleep gives no echo of this, so none is asked for. */
enum tagway_result master_wake(struct master *master, struct tagway_error *error)
{
    uint8_t pulse = lin_wake_up_byte(master->settings->serial.baud);
    struct heard echo;

    tagway_trace(master->host, "> wake-up");
    if (pause_until(master, master->free_at_ns, error) < 0 ||
        (!is_simulated(master) && send_alone(master, pulse, &echo, error) < 0)) {
        return TAGWAY_PORT_LOST;
    }
    master_note_woken(master);
    return TAGWAY_DONE;
}

enum tagway_result master_await_slot(struct master *master, struct tagway_error *error)
{
    bool may_sleep = master->must_wake || tagway_now_ns() - master->free_at_ns > idle_to_sleep_ns;

    if ((may_sleep && master_wake(master, error) != TAGWAY_DONE) ||
        pause_until(master, master->free_at_ns, error) < 0) {
        return TAGWAY_PORT_LOST;
    }
    return TAGWAY_DONE;
}

/* Sends a break and `sent` bytes, and listens for the whole frame. Returns 0 or -1. */
static int put_on_wire(struct master *master, const uint8_t *bytes, size_t sent, size_t size,
                       struct heard *heard, struct tagway_error *error)
{
    const struct lin_bus *settings = master->settings;
    int stray = master_drain(master, error);

    if (stray > 0) {
        tagway_count(master->host, NULL, "junk_bytes", (uint64_t)stray);
    }
    if (stray < 0 ||
        (settings->break_kind == BREAK_UART ? break_by_uart(master, error)
                                            : break_at_half_speed(master, error)) < 0) {
        return -1;
    }

    heard->zeros_left = MOST_BREAK_ZEROS;
    heard->deadline_ns = tagway_now_ns() + settings->timeout_ns +
                         lin_slot_ns(size - LIN_HEADER_SIZE - 1, settings->serial.baud);
    return send_bytes(master, bytes, sent, error) < 0 ? -1 : hear(master, heard, size, error);
}

static void trace(struct master *master, const struct lin_frame *frame, bool is_published,
                  const struct heard *heard)
{
    char text[3 * LIN_MOST_BYTES + 1] = "";

    if (!tagway_is_traced(master->host)) {
        return;
    }
    for (size_t i = 0; i < heard->count; i++) {
        snprintf(text + 3 * i, sizeof text - 3 * i, " %02X", heard->bytes[i]);
    }
    tagway_trace(master->host, "%c frame 0x%02X:%s", is_published ? '>' : '<', frame->id, text);
}

static bool check_echo(struct master *master, const uint8_t *bytes, size_t sent,
                       const struct heard *heard, struct tagway_error *error)
{
    if (heard->count == 0) {
        tagway_set_health(master->host, TAGWAY_FAULTY, "no echo");
        tagway_fail_because(error, "echo",
                            "no echo: the transceiver has no power, or the bus is shorted");
        return false;
    }

    tagway_set_health(master->host, TAGWAY_HEALTHY, NULL);
    if (heard->count < sent || memcmp(heard->bytes, bytes, sent) != 0) {
        tagway_fail_because(error, "echo", "the echo differs from what was sent: a collision?");
        return false;
    }
    return true;
}

static enum tagway_result transfer(struct master *master, const struct lin_frame *frame,
                                   bool is_published, struct heard *heard,
                                   struct tagway_error *error)
{
    uint8_t bytes[LIN_MOST_BYTES];
    size_t size = lin_encode(frame, bytes);
    size_t sent = is_published ? size : LIN_HEADER_SIZE;

    *heard = (struct heard){0};
    if (master_await_slot(master, error) != TAGWAY_DONE) {
        return TAGWAY_PORT_LOST;
    }

    master->free_at_ns =
        tagway_now_ns() + lin_slot_ns(frame->length, master->settings->serial.baud);
    if (is_simulated(master)) {
        heard->count = lin_encode(frame, heard->bytes);
    } else if (put_on_wire(master, bytes, sent, size, heard, error) < 0) {
        return TAGWAY_PORT_LOST;
    }

    trace(master, frame, is_published, heard);
    if (!check_echo(master, bytes, sent, heard, error)) {
        /* What is still under way must be over before the next frame. */
        master->free_at_ns = heard->deadline_ns;
        return TAGWAY_FAILED;
    }
    return TAGWAY_DONE;
}

enum tagway_result master_publish(struct master *master, const struct lin_frame *frame,
                                  struct tagway_error *error)
{
    struct heard heard;

    return transfer(master, frame, true, &heard, error);
}

static void explain_checksum(const struct lin_frame *frame, const uint8_t *response,
                             struct tagway_error *error)
{
    struct lin_frame other = *frame;
    const char *hint =
        frame->is_enhanced ? "; it fits \"checksum: classic\"" : "; it fits \"checksum: enhanced\"";

    other.is_enhanced = !frame->is_enhanced;
    tagway_fail_because(error, "checksum", "frame 0x%02X has a wrong checksum%s", frame->id,
                        lin_decode_response(&other, response) ? hint : "");
}

/* A longer response may by chance have the right byte where the checksum is expected. */
static enum tagway_result check_end(struct master *master, const struct lin_frame *frame,
                                    struct tagway_error *error)
{
    if (pause_until(master, master->free_at_ns, error) < 0) {
        return TAGWAY_PORT_LOST;
    }

    int extra = is_simulated(master) ? 0 : master_drain(master, error);
    if (extra > 0) {
        tagway_fail_because(error, "garbled", "frame 0x%02X has more than %u bytes of data",
                            frame->id, frame->length);
        return TAGWAY_FAILED;
    }
    return extra < 0 ? TAGWAY_PORT_LOST : TAGWAY_DONE;
}

enum tagway_result master_subscribe(struct master *master, struct lin_frame *frame,
                                    struct tagway_error *error)
{
    struct heard heard;
    const uint8_t *response = heard.bytes + LIN_HEADER_SIZE;
    enum tagway_result result = transfer(master, frame, false, &heard, error);

    if (result == TAGWAY_DONE) {
        result = check_end(master, frame, error);
    }
    if (result != TAGWAY_DONE) {
        return result;
    }

    size_t size = heard.count - LIN_HEADER_SIZE;
    if (size == 0) {
        tagway_fail_because(error, "timeout", "no response to frame 0x%02X", frame->id);
    } else if (size <= frame->length) {
        tagway_fail_because(error, "garbled", "frame 0x%02X has %zu bytes of data, not %u",
                            frame->id, size - 1, frame->length);
    } else if (!lin_decode_response(frame, response)) {
        explain_checksum(frame, response, error);
    } else {
        return TAGWAY_DONE;
    }
    return TAGWAY_FAILED;
}
