/* Opens a bus's port or connection, and puts frames on it. */
#include "modbus/link.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

#include "common/rs485.h"
#include "common/stream.h"
#include "modbus/simulator.h"

/* The serial line specification fixes the silence at this above 19200 baud. */
static const int64_t shortest_silence_ns = 1750 * TAGWAY_MICROSECOND;

static void take_timing(struct link *link, const struct serial_settings *serial)
{
    link->character_ns = serial_character_ns(serial);
    link->silence_ns = (7 * link->character_ns + 1) / 2;
    if (link->silence_ns < shortest_silence_ns) {
        link->silence_ns = shortest_silence_ns;
    }
}

int link_create(struct link *link, const struct tagway_bus *bus, struct tagway_host *host,
                struct tagway_error *error)
{
    const struct line_settings *settings = bus->settings;

    *link = (struct link){host, settings, .descriptor = -1};
    if (settings->framing != FRAMING_TCP) {
        take_timing(link, &settings->serial);
    }

    /* libmodbus gets an open descriptor, so the port and format given to it here do not matter. */
    if (settings->framing == FRAMING_RTU &&
        (link->rtu = modbus_new_rtu("-", (int)settings->serial.baud, 'N', 8, 1)) == NULL) {
        return tagway_fail_errno(error, "cannot set up libmodbus");
    }
    if (bus->simulate && (link->simulator = simulator_new(bus)) == NULL) {
        return tagway_fail_errno(error, "cannot make the simulated devices");
    }
    return 0;
}

void link_destroy(struct link *link)
{
    simulator_free(link->simulator);
    modbus_free(link->rtu);
}

bool link_is_connection(const struct link *link)
{
    return link->simulator == NULL && link->settings->host != NULL;
}

bool link_is_port(const struct link *link)
{
    return link->simulator == NULL && link->settings->host == NULL;
}

bool link_has_undelivered(const struct link *link)
{
    return link_is_connection(link) && link->descriptor >= 0 &&
           tcp_has_undelivered(link->descriptor);
}

bool link_is_stopping(const struct link *link)
{
    return tagway_wait(link->host, -1, 0, 0) == TAGWAY_STOPPING;
}

static struct rs485_settings rs485_of(const struct line_settings *settings)
{
    return (struct rs485_settings){settings->rts_sending == RTS_HIGH, settings->rts_before_ns,
                                   settings->rts_after_ns};
}

static int set_direction(struct link *link, struct tagway_error *error)
{
    const struct line_settings *settings = link->settings;
    struct rs485_settings rs485 = rs485_of(settings);

    if (settings->direction == DIRECTION_KERNEL) {
        return rs485_leave_to_kernel(link->descriptor, &rs485, settings->echo, error);
    }
    return settings->direction == DIRECTION_RTS ? rs485_listen(link->descriptor, &rs485, error) : 0;
}

int link_open(struct link *link, struct tagway_error *error)
{
    const struct line_settings *settings = link->settings;

    if (link->simulator != NULL) {
        link->descriptor = simulator_open(link->simulator, error);
    } else if (link_is_connection(link)) {
        link->descriptor =
            tcp_connect(link->host, &settings->peer, settings->connect_timeout_ns, error);
    } else {
        link->descriptor = serial_open(&settings->serial, error);
    }
    if (link->descriptor < 0) {
        return -1;
    }

    if (link_is_port(link) && set_direction(link, error) < 0) {
        link_close(link);
        return tagway_error_prefix(error, "%s", settings->serial.path);
    }
    link->waits_briefly = link_is_connection(link) && settings->framing == FRAMING_TCP &&
                          tcp_allow_brief_waits(link->descriptor);
    if (link->rtu != NULL) {
        modbus_set_socket(link->rtu, link->descriptor);
    }
    tagway_wait(link->host, -1, 0, tagway_now_ns() + settings->connect_pause_ns);
    return 0;
}

void link_close(struct link *link)
{
    if (link->descriptor >= 0 && link_is_port(link)) {
        serial_close(link->descriptor);
    } else if (link->descriptor >= 0) {
        tcp_close(link->descriptor);
    }
    if (link->simulator != NULL) {
        simulator_close(link->simulator);
    }
    link->descriptor = -1;
}

int link_configure(struct link *link, const struct serial_settings *serial,
                   struct tagway_error *error)
{
    take_timing(link, serial);
    return serial_configure(link->descriptor, serial, error);
}

int64_t link_frame_ns(const struct link *link, size_t pdu_size)
{
    return link->character_ns * (int64_t)frame_size(link->settings->framing, pdu_size);
}

static int write_frame(struct link *link, const struct frame *frame, struct tagway_error *error)
{
    uint8_t bytes[FRAME_MOST_BYTES];
    size_t size = frame_encode(link->settings->framing, frame, bytes);

    if (link->rtu == NULL) {
        return stream_write(link->host, link->descriptor, bytes, size,
                            tagway_now_ns() + link->settings->timing.timeout_ns, error);
    }

    /* libmodbus writes once. A short write sets an errno of its own, and an empty one sets none. */
    int written = modbus_send_raw_request(link->rtu, bytes, 1 + (int)frame->pdu.size);
    if (written < 0 && errno != EAGAIN && errno != EMBBADDATA) {
        return tagway_fail_errno(error, "cannot write");
    }
    return written > 0 ? 0 : tagway_fail(error, "cannot write: it takes no more data");
}

static int write_with_rts(struct link *link, const struct frame *frame, struct tagway_error *error)
{
    struct rs485_settings rs485 = rs485_of(link->settings);

    if (rs485_begin_sending(link->host, link->descriptor, &rs485, error) < 0) {
        return -1;
    }

    int result = write_frame(link, frame, error);
    int64_t sent_ns = tagway_now_ns() + link_frame_ns(link, frame->pdu.size);
    return rs485_end_sending(link->host, link->descriptor, &rs485, sent_ns, error) < 0 ? -1
                                                                                       : result;
}

static int name_link(const struct link *link, struct tagway_error *error)
{
    if (link->simulator != NULL) {
        return -1;
    }
    return tagway_error_prefix(
        error, "%s", link_is_port(link) ? link->settings->serial.path : link->settings->host);
}

int link_send(struct link *link, const struct frame *frame, struct tagway_error *error)
{
    bool switches = link_is_port(link) && link->settings->direction == DIRECTION_RTS;

    if ((switches ? write_with_rts : write_frame)(link, frame, error) < 0) {
        return name_link(link, error);
    }
    if (link->simulator != NULL) {
        simulator_serve(link->simulator, link);
    }
    return 0;
}

ssize_t link_linger(struct link *link, uint8_t *bytes, size_t size, int64_t deadline_ns)
{
    struct pollfd readable = {link->descriptor, POLLIN};
    int64_t left_ms = (deadline_ns - tagway_now_ns()) / TAGWAY_MILLISECOND;

    if (left_ms <= 0 || !link_is_stopping(link) || poll(&readable, 1, (int)left_ms) <= 0) {
        return 0;
    }
    return read(link->descriptor, bytes, size);
}

ssize_t link_receive(struct link *link, uint8_t *bytes, size_t size, int64_t deadline_ns,
                     struct tagway_error *error)
{
    ssize_t got = (link->waits_briefly ? tcp_read : stream_read)(link->host, link->descriptor,
                                                                 bytes, size, deadline_ns, error);

    return got < 0 ? name_link(link, error) : got;
}
