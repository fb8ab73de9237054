/* A CAN network interface: what the kernel says of it, and its bit rate and mode. */
#pragma once

#include "can/link/link.h"

struct interface_facts {
    int index;
    bool is_can;
    bool is_up;
    /* A real controller, as against vcan or slcand's interface, which have no settings. */
    bool is_controller;
    bool is_virtual;
    bool is_listen_only;
    bool restarts_itself;
    struct link_status status;
};

/* Asks through a NETLINK_ROUTE socket. Returns 0, or -1 if there is no such interface. */
int interface_query(int netlink, const char *name, struct interface_facts *facts,
                    struct tagway_error *error);

/* Whether this process may change interfaces. */
bool interface_may_change(void);

/* Gives it the bus's settings; 0 or -1. One that has them is left alone, unless `resets`. */
int interface_prepare(const struct can_bus_settings *settings, const struct interface_facts *facts,
                      bool resets, struct tagway_error *error);

/* Leaves bus-off, unless the kernel does so by itself. Returns 0 or -1. */
int interface_restart(const char *name, const struct interface_facts *facts,
                      struct tagway_error *error);
