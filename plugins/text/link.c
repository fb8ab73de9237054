/* Moves text through a serial port, a TCP connection or a USBTMC device. */
#include "text/link.h"

#include <asm/termbits.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/stream.h"
#include "text/usbtmc.h"

enum {
    XON = 0x11,
    XOFF = 0x13
};

static bool is_serial(const struct link *link)
{
    return link->settings->host == NULL && link->settings->adapter != ADAPTER_USBTMC;
}

static int set_flow_control(int descriptor, const struct text_bus *settings,
                            struct tagway_error *error)
{
    struct termios2 terminal;
    tcflag_t hardware = settings->flow_control == FLOW_RTS_CTS ? CRTSCTS : 0;

    if (ioctl(descriptor, TCGETS2, &terminal) < 0) {
        return tagway_fail_errno(error, "cannot set up %s", settings->serial.path);
    }

    /* Without INPCK a character with a framing error would pass for a good one. */
    terminal.c_iflag |= INPCK | (settings->flow_control == FLOW_XON_XOFF ? IXON | IXOFF : 0);
    terminal.c_cflag |= hardware;
    terminal.c_cc[VSTART] = XON;
    terminal.c_cc[VSTOP] = XOFF;
    if (ioctl(descriptor, TCSETS2, &terminal) < 0 || ioctl(descriptor, TCGETS2, &terminal) < 0 ||
        (terminal.c_cflag & CRTSCTS) != hardware) {
        return tagway_fail(error, "%s does not take this flow control", settings->serial.path);
    }
    return 0;
}

static int open_serial(const struct text_bus *settings, struct tagway_error *error)
{
    int descriptor = serial_open(&settings->serial, error);

    if (descriptor >= 0 && set_flow_control(descriptor, settings, error) < 0) {
        serial_close(descriptor);
        return -1;
    }
    return descriptor;
}

int link_open(struct link *link, int64_t timeout_ns, struct tagway_error *error)
{
    const struct text_bus *settings = link->settings;

    if (is_serial(link)) {
        link->descriptor = open_serial(settings, error);
    } else if (settings->host != NULL) {
        link->descriptor =
            tcp_connect(link->host, &settings->address, settings->connect_timeout_ns, error);
    } else {
        link->descriptor = usbtmc_open(settings->serial.path, timeout_ns, error);
    }

    link->heard_ns = tagway_now_ns();
    link->sent_ns = link->heard_ns;
    link->input_size = 0;
    link->input_used = 0;
    link->input_ends_message = false;
    lines_drop(&link->lines, false);
    return link->descriptor < 0 ? -1 : 0;
}

bool link_has_unsent(const struct link *link)
{
    int unsent = 0;

    if (link->settings->host != NULL) {
        return tcp_has_undelivered(link->descriptor);
    }
    return is_serial(link) && ioctl(link->descriptor, TIOCOUTQ, &unsent) == 0 && unsent > 0;
}

void link_close(struct link *link)
{
    if (link->descriptor < 0) {
        return;
    }

    if (is_serial(link)) {
        serial_close(link->descriptor);
    } else if (link->settings->host != NULL) {
        tcp_close(link->descriptor);
    } else {
        close(link->descriptor);
    }
    link->descriptor = -1;
}

enum tagway_result link_send(struct link *link, const char *text, int64_t timeout_ns,
                             struct tagway_error *error)
{
    int64_t now_ns = tagway_now_ns();

    link->sent_ns = (link->sent_ns > now_ns ? link->sent_ns : now_ns) +
                    link->character_ns * (int64_t)strlen(text);
    if (link->settings->adapter == ADAPTER_USBTMC) {
        return usbtmc_send(link->descriptor, text, error);
    }

    int64_t deadline_ns = link->sent_ns + timeout_ns;
    return stream_write(link->host, link->descriptor, text, strlen(text), deadline_ns, error) < 0
               ? TAGWAY_PORT_LOST
               : TAGWAY_DONE;
}

enum tagway_result link_fill(struct link *link, int64_t deadline_ns, struct tagway_error *error)
{
    enum tagway_result result = TAGWAY_DONE;
    size_t size = 0;

    if (link->input_used < link->input_size || link->input_ends_message) {
        return result;
    }

    if (link->settings->adapter != ADAPTER_USBTMC) {
        ssize_t got = stream_read(link->host, link->descriptor, link->input, sizeof link->input,
                                  deadline_ns, error);

        size = got < 0 ? 0 : (size_t)got;
        result = got < 0 ? TAGWAY_PORT_LOST : TAGWAY_DONE;
    } else if (deadline_ns > tagway_now_ns()) {
        /* Reading is a request here, which an instrument with nothing to say takes as an error. */
        size = sizeof link->input;
        result =
            usbtmc_receive(link->descriptor, link->input, &size, &link->input_ends_message, error);
    }

    link->input_size = size;
    link->input_used = 0;
    link->heard_ns = size > 0 ? tagway_now_ns() : link->heard_ns;
    return result;
}

enum line_event link_next_line(struct link *link)
{
    enum line_event event = LINE_NONE;

    while (event == LINE_NONE && link->input_used < link->input_size) {
        event = lines_feed(&link->lines, link->input[link->input_used++]);
    }
    if (event == LINE_NONE && link->input_ends_message) {
        link->input_ends_message = false;
        event = lines_finish(&link->lines);
    }
    return event;
}

enum tagway_result link_withdraw_unsent(struct link *link, struct tagway_error *error)
{
    if (!link_has_unsent(link)) {
        return TAGWAY_DONE;
    }
    if (!is_serial(link)) {
        tagway_fail(error, "the host takes no data");
        return TAGWAY_PORT_LOST;
    }

    ioctl(link->descriptor, TCFLSH, TCOFLUSH);
    tagway_fail_because(error, "timeout", "flow control holds the command back");
    return TAGWAY_FAILED;
}
