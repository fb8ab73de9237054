/* The master's side of the wire: a UART whose transceiver gives back all that is sent. */
#pragma once

#include "lin/settings.h"

struct master {
    struct tagway_host *host;
    const struct lin_bus *settings;
    /* -1 on a simulated bus, where the echo is perfect. */
    int descriptor;
    /* The end of the last frame's slot, or of the time that nodes get for waking. */
    int64_t free_at_ns;
    bool must_wake;
};

/* Each gives TAGWAY_DONE, TAGWAY_FAILED or TAGWAY_PORT_LOST, and wakes the nodes if they sleep. */

enum tagway_result master_publish(struct master *master, const struct lin_frame *frame,
                                  struct tagway_error *error);

/*
 * Sends the header, and fills in the data. On a simulated bus, a node answers with what is
 * there.
 */
enum tagway_result master_subscribe(struct master *master, struct lin_frame *frame,
                                    struct tagway_error *error);

/* Wakes the nodes if they may be asleep, and waits until the last slot is over. */
enum tagway_result master_await_slot(struct master *master, struct tagway_error *error);

enum tagway_result master_wake(struct master *master, struct tagway_error *error);

/* Drops what has come between frames. Returns how many bytes, or -1 if the port is lost. */
int master_drain(struct master *master, struct tagway_error *error);

/* After a node's own wake-up pulse. */
void master_note_woken(struct master *master);
