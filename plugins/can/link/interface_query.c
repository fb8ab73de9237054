/*
 * Asks the kernel about an interface, in one netlink request. libsocketcan's getters take one for
 * each fact, and print to stderr whenever a driver lacks it.
 */
#include <linux/can/netlink.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <string.h>
#include <sys/socket.h>

#include "can/link/interface.h"

struct attributes {
    const char *bytes;
    size_t size;
};

/* The payload of the attribute of this type; empty if there is none. */
static struct attributes find(struct attributes within, unsigned type)
{
    struct rtattr head;

    for (size_t at = 0; at + sizeof head <= within.size; at += RTA_ALIGN(head.rta_len)) {
        memcpy(&head, within.bytes + at, sizeof head);
        if (head.rta_len < sizeof head || head.rta_len > within.size - at) {
            break;
        }
        if ((head.rta_type & ~(unsigned)NLA_F_NESTED) == type) {
            return (struct attributes){within.bytes + at + sizeof head, head.rta_len - sizeof head};
        }
    }
    return (struct attributes){"", 0};
}

static bool take(struct attributes within, unsigned type, void *into, size_t size)
{
    struct attributes found = find(within, type);

    if (found.size >= size) {
        memcpy(into, found.bytes, size);
    }
    return found.size >= size;
}

static void read_controller(struct attributes data, struct interface_facts *facts)
{
    struct can_bittiming timing;
    struct can_berr_counter counters;
    struct can_ctrlmode mode;
    uint32_t number;

    if (take(data, IFLA_CAN_STATE, &number, sizeof number) && number <= CAN_STATE_BUS_OFF) {
        facts->status.state = (enum controller_state)number;
    }
    if (take(data, IFLA_CAN_BITTIMING, &timing, sizeof timing)) {
        facts->status.bitrate = timing.bitrate;
    }
    if (take(data, IFLA_CAN_BERR_COUNTER, &counters, sizeof counters)) {
        facts->status.tx_errors = counters.txerr;
        facts->status.rx_errors = counters.rxerr;
    }
    facts->is_listen_only =
        take(data, IFLA_CAN_CTRLMODE, &mode, sizeof mode) && (mode.flags & CAN_CTRLMODE_LISTENONLY);
    facts->restarts_itself = take(data, IFLA_CAN_RESTART_MS, &number, sizeof number) && number > 0;
}

static void read_link(const struct ifinfomsg *link, struct attributes all,
                      struct interface_facts *facts)
{
    struct attributes details = find(all, IFLA_LINKINFO);
    struct attributes kind = find(details, IFLA_INFO_KIND);
    struct link_status *status = &facts->status;
    /* The start of struct rtnl_link_stats64, which grows from kernel to kernel. */
    struct {
        uint64_t rx_packets, tx_packets, rx_bytes, tx_bytes;
        uint64_t rx_errors, tx_errors, rx_dropped, tx_dropped, multicast, collisions;
        uint64_t rx_length_errors, rx_over_errors, rx_crc_errors, rx_frame_errors, rx_fifo_errors;
    } totals;

    facts->index = link->ifi_index;
    facts->is_can = link->ifi_type == ARPHRD_CAN;
    facts->is_up = (link->ifi_flags & IFF_UP) != 0;
    facts->is_controller = kind.size == sizeof "can" && memcmp(kind.bytes, "can", kind.size) == 0;
    facts->is_virtual = kind.size == sizeof "vcan" && memcmp(kind.bytes, "vcan", kind.size) == 0;
    if (facts->is_controller) {
        read_controller(find(details, IFLA_INFO_DATA), facts);
    }

    /* vcan counts each frame twice, as sent and as received. */
    status->has_totals = take(all, IFLA_STATS64, &totals, sizeof totals);
    if (status->has_totals) {
        status->frames = totals.tx_packets + (facts->is_virtual ? 0 : totals.rx_packets);
        status->bytes = totals.tx_bytes + (facts->is_virtual ? 0 : totals.rx_bytes);
        /* A driver whose own queue is full counts the frame in both of the last two. */
        status->lost =
            totals.rx_over_errors +
            (totals.rx_dropped > totals.rx_fifo_errors ? totals.rx_dropped : totals.rx_fifo_errors);
    }
}

/* The kernel has answered by the time that `send` returns. */
static ssize_t ask(int netlink, const char *name, void *reply, size_t size)
{
    struct {
        struct nlmsghdr head;
        struct ifinfomsg link;
        struct rtattr attribute;
        char name[IFNAMSIZ];
    } request = {.head = {sizeof request, RTM_GETLINK, NLM_F_REQUEST},
                 .attribute = {RTA_LENGTH(IFNAMSIZ), IFLA_IFNAME}};

    memcpy(request.name, name, strnlen(name, IFNAMSIZ - 1));
    if (send(netlink, &request, sizeof request, 0) < 0) {
        return -1;
    }
    return recv(netlink, reply, size, MSG_DONTWAIT);
}

int interface_query(int netlink, const char *name, struct interface_facts *facts,
                    struct tagway_error *error)
{
    struct {
        struct nlmsghdr head;
        struct ifinfomsg link;
        char attributes[8192];
    } reply;
    const size_t heads = sizeof reply.head + sizeof reply.link;

    *facts = (struct interface_facts){.status = {CONTROLLER_UNKNOWN, -1, -1}};
    ssize_t got = ask(netlink, name, &reply, sizeof reply);
    if (got < 0) {
        return tagway_fail_errno(error, "cannot ask the kernel about %s", name);
    }
    if ((size_t)got < heads || reply.head.nlmsg_type != RTM_NEWLINK) {
        return tagway_fail(error, "there is no interface %s", name);
    }
    read_link(&reply.link, (struct attributes){reply.attributes, (size_t)got - heads}, facts);
    return 0;
}
