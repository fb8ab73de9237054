/* Tells systemd how the daemon is doing. Without systemd all of this does nothing. */
#pragma once

#include "control/operations.h"

enum {
    NOTIFIER_STATUS_SIZE = 200
};

/* A zeroed one is idle. */
struct notifier {
    const struct gateway_view *gateway;
    struct loop_source watchdog;
    struct loop_source status_timer;
    char status[NOTIFIER_STATUS_SIZE];
};

/* Reports readiness. From then on the loop feeds the watchdog and keeps the status line true. */
int notifier_ready(struct notifier *notifier, const struct gateway_view *gateway,
                   struct tagway_error *error);
void notifier_stopping(struct notifier *notifier);
