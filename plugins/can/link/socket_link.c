/* A raw SocketCAN socket. */
#include <errno.h>
#include <linux/can/error.h>
#include <linux/can/raw.h>
#include <linux/netlink.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "can/link/interface.h"

enum {
    /* Asked of the kernel, which grants at most net.core.rmem_max. */
    QUEUE_BYTES = 1 << 20
};

struct socket_link {
    struct link link;
    int descriptor;
    /* Kept open, so that a process that has run out of descriptors does not lose the bus. */
    int netlink;
    struct interface_facts facts;
    bool must_reset;
    uint32_t dropped;

    struct mmsghdr headers[LINK_BATCH];
    struct iovec vectors[LINK_BATCH];
    _Alignas(struct cmsghdr) char controls[LINK_BATCH][CMSG_SPACE(sizeof(uint32_t))];
};

static int set_option(const struct socket_link *self, int level, int name, int value)
{
    return setsockopt(self->descriptor, level, name, &value, sizeof value);
}

/* The socket lets in no data frame until it has its filters. */
static int bind_socket(struct socket_link *self)
{
    struct sockaddr_can address = {.can_family = AF_CAN, .can_ifindex = self->facts.index};

    set_option(self, SOL_SOCKET, SO_RCVBUF, QUEUE_BYTES);
    if (setsockopt(self->descriptor, SOL_CAN_RAW, CAN_RAW_FILTER, NULL, 0) < 0 ||
        set_option(self, SOL_CAN_RAW, CAN_RAW_FD_FRAMES, 1) < 0 ||
        set_option(self, SOL_CAN_RAW, CAN_RAW_RECV_OWN_MSGS, 1) < 0 ||
        set_option(self, SOL_CAN_RAW, CAN_RAW_ERR_FILTER, CAN_ERR_MASK & ~CAN_ERR_LOSTARB) < 0 ||
        set_option(self, SOL_SOCKET, SO_RXQ_OVFL, 1) < 0) {
        return -1;
    }
    return bind(self->descriptor, (struct sockaddr *)&address, sizeof address);
}

static int prepare_interface(struct socket_link *self, struct tagway_error *error)
{
    const struct can_bus_settings *settings = self->link.settings;

    if (interface_query(self->netlink, settings->interface, &self->facts, error) < 0 ||
        interface_prepare(settings, &self->facts, self->must_reset, error) < 0) {
        return -1;
    }
    self->must_reset = false;
    return 0;
}

static int open_socket(struct socket_link *self, struct tagway_error *error)
{
    self->descriptor = socket(PF_CAN, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, CAN_RAW);
    if (self->descriptor < 0) {
        return tagway_fail_errno(error, "cannot make a CAN socket");
    }
    if (bind_socket(self) < 0) {
        tagway_fail_errno(error, "cannot listen on %s", self->link.settings->interface);
        close(self->descriptor);
        return -1;
    }
    return 0;
}

static int open_link(struct link *link, struct tagway_error *error)
{
    struct socket_link *self = (struct socket_link *)link;

    self->netlink = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
    if (self->netlink < 0) {
        return tagway_fail_errno(error, "cannot make a netlink socket");
    }
    if (prepare_interface(self, error) < 0 || open_socket(self, error) < 0) {
        close(self->netlink);
        return -1;
    }

    self->dropped = 0;
    tagway_watch(link->host, self->descriptor);
    return 0;
}

static void close_link(struct link *link)
{
    struct socket_link *self = (struct socket_link *)link;
    struct tagway_error ignored;

    /* At once, since a node that returns meanwhile would get the frames. */
    if (self->must_reset) {
        prepare_interface(self, &ignored);
    }
    close(self->descriptor);
    close(self->netlink);
}

/* The kernel's count is a running total, and absent while it is zero. */
static void count_drops(struct socket_link *self, struct msghdr *header, struct link_batch *batch)
{
    const struct cmsghdr *control = CMSG_FIRSTHDR(header);
    uint32_t total;

    if (control != NULL && control->cmsg_level == SOL_SOCKET && control->cmsg_type == SO_RXQ_OVFL) {
        memcpy(&total, CMSG_DATA(control), sizeof total);
        batch->dropped += total - self->dropped;
        self->dropped = total;
    }
}

static int read_link(struct link *link, struct link_batch *batch, struct tagway_error *error)
{
    struct socket_link *self = (struct socket_link *)link;

    for (size_t i = 0; i < LINK_BATCH; i++) {
        self->vectors[i] = (struct iovec){&batch->frames[i], sizeof batch->frames[i]};
        self->headers[i].msg_hdr = (struct msghdr){.msg_iov = &self->vectors[i],
                                                   .msg_iovlen = 1,
                                                   .msg_control = self->controls[i],
                                                   .msg_controllen = sizeof self->controls[i]};
    }

    int count = recvmmsg(self->descriptor, self->headers, LINK_BATCH, MSG_DONTWAIT, NULL);
    if (count < 0 && errno != EAGAIN && errno != EINTR) {
        return tagway_fail_errno(error, "%s", link->settings->interface);
    }

    for (int i = 0; i < count; i++) {
        struct canfd_frame *frame = &batch->frames[i];
        bool is_fd = self->headers[i].msg_len == CANFD_MTU;

        frame->flags = is_fd ? frame->flags | CANFD_FDF : 0;
        frame->len = (uint8_t)smaller(frame->len, is_fd ? CANFD_MAX_DLEN : CAN_MAX_DLEN);
        batch->is_own[i] = (self->headers[i].msg_hdr.msg_flags & MSG_CONFIRM) != 0;
        count_drops(self, &self->headers[i].msg_hdr, batch);
        batch->count++;
    }
    return 0;
}

static enum tagway_result send_frame(struct link *link, const struct canfd_frame *frame,
                                     struct tagway_error *error)
{
    const char *name = link->settings->interface;

    if (write(((struct socket_link *)link)->descriptor, frame,
              frame_is_fd(frame) ? CANFD_MTU : CAN_MTU) >= 0) {
        return TAGWAY_DONE;
    }
    if (errno == ENOBUFS || errno == EAGAIN) {
        tagway_fail_because(error, "queue_full",
                            "the send queue of %s is full; is another node there to acknowledge?",
                            name);
        return TAGWAY_FAILED;
    }
    if (errno == EINVAL && frame_is_fd(frame)) {
        tagway_fail(error, "%s is not set up for CAN FD", name);
        return TAGWAY_FAILED;
    }
    tagway_fail_errno(error, "cannot send on %s", name);
    return TAGWAY_PORT_LOST;
}

static int set_filters(struct link *link, const struct filter_list *filters,
                       struct tagway_error *error)
{
    if (setsockopt(((struct socket_link *)link)->descriptor, SOL_CAN_RAW, CAN_RAW_FILTER,
                   filters->items, (socklen_t)(filters->count * sizeof *filters->items)) < 0) {
        return tagway_fail_errno(error, "cannot set the filters of %s", link->settings->interface);
    }
    return 0;
}

static int get_status(struct link *link, struct link_status *status, struct tagway_error *error)
{
    struct socket_link *self = (struct socket_link *)link;
    const char *name = link->settings->interface;
    struct interface_facts now;

    if (interface_query(self->netlink, name, &now, error) < 0) {
        return -1;
    }
    if (now.index != self->facts.index || !now.is_up) {
        return tagway_fail(error, "%s went down", name);
    }

    /* What the kernel does not keep, error frames may have told. */
    if (now.status.state == CONTROLLER_UNKNOWN) {
        bool is_unknown = status->state == CONTROLLER_UNKNOWN;

        now.status.state = now.is_virtual && is_unknown ? CONTROLLER_ACTIVE : status->state;
    }
    if (now.status.tx_errors < 0) {
        now.status.tx_errors = status->tx_errors;
        now.status.rx_errors = status->rx_errors;
    }
    now.status.bitrate = now.status.bitrate > 0 ? now.status.bitrate : status->bitrate;
    *status = now.status;
    return 0;
}

static int restart(struct link *link, struct tagway_error *error)
{
    const struct socket_link *self = (struct socket_link *)link;
    const char *name = link->settings->interface;
    struct interface_facts now;

    if (interface_query(self->netlink, name, &now, error) < 0) {
        return -1;
    }
    return interface_restart(name, &now, error);
}

/* Only taking the interface down empties the controller and the kernel's queue. */
static bool discard_unsent(struct link *link)
{
    struct socket_link *self = (struct socket_link *)link;

    self->must_reset = self->facts.is_controller && interface_may_change();
    return self->must_reset;
}

static void take_over(struct link *link, struct link *old)
{
    tagway_watch(link->host, ((struct socket_link *)link)->descriptor);
}

const struct link_kind socket_link_kind = {
    .open = open_link,
    .close = close_link,
    .read = read_link,
    .send = send_frame,
    .set_filters = set_filters,
    .get_status = get_status,
    .restart = restart,
    .discard_unsent = discard_unsent,
    .take_over = take_over,
    .confirms = true,
    .size = sizeof(struct socket_link),
};
