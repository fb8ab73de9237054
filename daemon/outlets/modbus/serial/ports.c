/* Carries requests from the ports' threads to the service, and the replies back. */
#include "outlets/modbus/serial/ports.h"

#include <stdlib.h>

#include "outlets/modbus/serial/port_thread.h"
#include "outlets/modbus/serial/slave.h"

struct served_port {
    struct ports *all;
    const struct slave_config *config;
    struct port_thread *thread;
    struct loop_source wakeup;
    struct requester requester;
    /* Of the request that the service has last been given. */
    uint64_t number;
    struct served_port *next;
};

struct ports {
    struct loop *loop;
    struct service *service;
    struct served_port *first;
    /* Stopped, and not yet joined. */
    struct served_port *ending;
};

struct ports *ports_new(struct loop *loop)
{
    struct ports *ports = memory_new(1, sizeof *ports);

    ports->loop = loop;
    return ports;
}

static void replied(struct requester *requester, const uint8_t *pdu, size_t size)
{
    struct served_port *port = CONTAINER_OF(requester, struct served_port, requester);

    port_thread_reply(port->thread, port->number, pdu, size);
}

static void take_requests(void *context)
{
    struct served_port *port = context;
    struct service *service = port->all->service;
    struct requester *requester = &port->requester;
    struct port_request request;
    uint8_t reply[TAGWAY_MAX_PDU];

    while (port_thread_take(port->thread, &request)) {
        if (requester->transaction != NULL) {
            service_forget(requester);
        }
        port->number = request.number;

        /* A reload may have taken a unit away since the thread found its request. */
        if (request.frame.address == BROADCAST) {
            slave_broadcast(service, port->config, requester, &request.frame, request.arrived_ns);
        } else if (port->config->answers[request.frame.address]) {
            size_t size = service_handle(service, requester, &request.frame, request.arrived_ns,
                                         tagway_now_ns(), reply);
            if (size > 0) {
                replied(requester, reply, size);
            }
        }
    }
}

/* NULL on failure. */
static struct served_port *start_port(struct ports *ports, const struct slave_config *config,
                                      struct tagway_error *error)
{
    struct served_port *port = memory_new(1, sizeof *port);

    port->all = ports;
    port->requester.replied = replied;
    text_copy(port->requester.peer.name, sizeof port->requester.peer.name, config->serial.path);
    if (loop_wakeup_open(&port->wakeup, ports->loop, take_requests, port, error) == 0) {
        port->thread = port_thread_start(config, &port->wakeup, error);
    }
    if (port->thread == NULL) {
        loop_source_close(&port->wakeup);
        free(port);
        return NULL;
    }
    return port;
}

static void stop_all(struct ports *ports, struct served_port *list)
{
    while (list != NULL) {
        struct served_port *port = list;

        list = port->next;
        service_forget(&port->requester);
        port_thread_stop(port->thread);
        loop_source_close(&port->wakeup);
        port->next = ports->ending;
        ports->ending = port;
    }
}

static void join_ending(struct ports *ports, int64_t deadline_ns)
{
    for (struct served_port **link = &ports->ending; *link != NULL;) {
        struct served_port *port = *link;

        if (port_thread_join(port->thread, deadline_ns)) {
            *link = port->next;
            free(port);
        } else {
            link = &port->next;
        }
    }
}

/* Takes the port with this path out of the list; NULL if there is none. */
static struct served_port *unlink_port(struct served_port **link, const char *path)
{
    while (*link != NULL && !text_equal((*link)->config->serial.path, path)) {
        link = &(*link)->next;
    }

    struct served_port *port = *link;
    if (port != NULL) {
        *link = port->next;
        port->next = NULL;
    }
    return port;
}

int ports_configure(struct ports *ports, const struct server_config *config,
                    struct service *service, struct tagway_error *error)
{
    struct served_port *old = ports->first;
    struct served_port **end = &ports->first;
    int status = 0;

    ports->service = service;
    ports->first = NULL;
    for (size_t i = 0; i < config->slave_count; i++) {
        const struct slave_config *slave = &config->slaves[i];

        if (slave->serial.path == NULL) {
            continue;
        }

        struct served_port *port = unlink_port(&old, slave->serial.path);
        if (port != NULL) {
            port_thread_configure(port->thread, slave);
        } else if ((port = start_port(ports, slave, error)) == NULL) {
            status = tagway_error_prefix(error, "%s", slave->serial.path);
            continue;
        }
        port->config = slave;
        slave_configure(&port->requester, slave);
        *end = port;
        end = &port->next;
    }

    join_ending(ports, 0);
    stop_all(ports, old);
    return status;
}

bool ports_are_ready(const struct ports *ports)
{
    for (const struct served_port *port = ports->first; port != NULL; port = port->next) {
        if (!port_thread_is_ready(port->thread)) {
            return false;
        }
    }
    return true;
}

struct tagway_host *ports_find_host(const struct ports *ports, const char *path)
{
    for (const struct served_port *port = ports->first; port != NULL; port = port->next) {
        if (text_equal(port->config->serial.path, path)) {
            return port_thread_host(port->thread);
        }
    }
    return NULL;
}

json_object *ports_status(const struct ports *ports)
{
    json_object *rows = json_object_new_array();

    for (const struct served_port *port = ports->first; port != NULL; port = port->next) {
        json_object *row = json_object_new_object();

        port_thread_add_status(port->thread, row);
        traffic_add_status(&port->requester.peer.traffic, row);
        json_object_array_add(rows, row);
    }
    return rows;
}

void ports_stop(struct ports *ports)
{
    stop_all(ports, ports->first);
    ports->first = NULL;
}

bool ports_join(struct ports *ports, int64_t deadline_ns)
{
    join_ending(ports, deadline_ns);
    if (ports->ending != NULL) {
        return false;
    }
    free(ports);
    return true;
}
