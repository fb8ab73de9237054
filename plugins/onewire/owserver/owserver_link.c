/* Sends requests to an owserver, and waits for its replies. */
#include "onewire/owserver/owserver_link.h"

#include <errno.h>
#include <poll.h>

enum {
    /* What the server says when a path names no device that it can find. */
    UNKNOWN_PATH = 1
};

int owserver_connect(struct onewire_bus *bus, struct tagway_error *error)
{
    /* Whatever is readable now is the connection's end, or a reply to nothing that we asked. */
    if (transport_is_open(&bus->server) &&
        tagway_wait(bus->host, bus->server.descriptor, POLLIN, 0) == TAGWAY_READY) {
        transport_close(&bus->server);
    }
    return transport_is_open(&bus->server) ? 0 : transport_open(&bus->server, error);
}

void owserver_disconnect(struct onewire_bus *bus)
{
    transport_close(&bus->server);
}

static int read_fully(struct onewire_bus *bus, void *bytes, size_t size, int64_t deadline_ns,
                      struct tagway_error *error)
{
    for (size_t done = 0; done < size;) {
        /* The clock is asked too, or a server that never stops talking would never time out. */
        ssize_t got = tagway_now_ns() >= deadline_ns
                          ? 0
                          : transport_read(&bus->server, (char *)bytes + done, size - done,
                                           deadline_ns, error);

        if (got == 0) {
            return tagway_fail_because(error, "timeout", "no answer in time");
        }
        if (got < 0) {
            return -1;
        }
        done += (size_t)got;
    }
    return 0;
}

static int converse(struct onewire_bus *bus, const uint8_t *request, size_t size,
                    struct ownet_reply *reply, struct tagway_error *error)
{
    int64_t deadline_ns = tagway_now_ns() + bus->settings->timeout_ns;
    uint8_t header[OWNET_HEADER_SIZE];

    if (transport_write(&bus->server, request, size, deadline_ns, error) < 0) {
        return -1;
    }

    do {
        if (read_fully(bus, header, sizeof header, deadline_ns, error) < 0 ||
            ownet_parse_header(header, reply, error) < 0) {
            return -1;
        }
    } while (reply->is_keepalive);

    if (read_fully(bus, bus->payload, reply->payload_size, deadline_ns, error) < 0) {
        return -1;
    }
    bus->payload[reply->data_size] = '\0';
    return 0;
}

static enum tagway_result explain(int failure, const char *path, struct tagway_error *error)
{
    if (failure == EROFS) {
        tagway_fail(error, "the owserver is read-only");
        return TAGWAY_REFUSED;
    }

    if (failure == ENOENT || failure == UNKNOWN_PATH) {
        tagway_fail_because(error, "absent", "the owserver does not find %s", path);
    } else {
        errno = failure;
        tagway_fail_errno(error, "the owserver fails on %s", path);
    }
    return TAGWAY_FAILED;
}

enum tagway_result owserver_ask(struct onewire_bus *bus, enum ownet_function function,
                                const char *path, const char *value, size_t *size,
                                struct tagway_error *error)
{
    uint8_t request[OWNET_MAX_REQUEST];
    struct ownet_reply reply = {0};

    if (owserver_connect(bus, error) < 0) {
        return TAGWAY_PORT_LOST;
    }

    /* A reply names no path, so a late one must never meet the next request. */
    int outcome =
        converse(bus, request, ownet_request(function, path, value, request), &reply, error);
    if (outcome < 0 || !reply.persists) {
        owserver_disconnect(bus);
    }

    if (outcome == 0 && reply.failure == 0) {
        *size = reply.data_size;
        return TAGWAY_DONE;
    }

    enum tagway_result result = TAGWAY_FAILED;
    if (outcome < 0) {
        tagway_error_prefix(error, "the owserver");
    } else {
        result = explain(reply.failure, path, error);
    }
    tagway_trace(bus->host, "%s ! %s", path, error->message);
    return result;
}
