/* The master's side of the wire: a UART whose transceiver gives back all that is sent. */
#pragma once

#include "lin/settings.h"

struct master {
    struct tagway_host *host;
    const struct lin_bus_settings *settings;
    /* Never open on a simulated bus, where the echo is perfect. */
    struct transport port;
    /* The end of the last frame's slot, or of the time that nodes get for waking. */
    int64_t free_at_ns;
    /* From this time on the nodes may be asleep; 0 until a wake-up pulse has had its echo. */
    int64_t sleep_at_ns;
    /* Since the last sound response there were stray bytes, or a frame has failed. */
    bool is_disturbed;
    bool has_logged_other_master;
};

/*
 * Each wakes the nodes if they may be asleep, and waits until the last slot is over. It gives
 * TAGWAY_DONE, TAGWAY_FAILED or TAGWAY_PORT_LOST; or TAGWAY_BUSY if the deadline passed meanwhile.
 */
enum tagway_result master_await_slot(struct master *master, int64_t deadline_ns,
                                     struct tagway_call *call);

/* Then sends the whole frame. Clears the call's `nothing_sent` as it leaves. */
enum tagway_result master_publish(struct master *master, const struct lin_frame *frame,
                                  int64_t deadline_ns, struct tagway_call *call);

/*
 * Then sends the header, and fills in the data; twice if the bus is disturbed. A simulated node
 * answers with the data as it is.
 */
enum tagway_result master_subscribe(struct master *master, struct lin_frame *frame,
                                    struct tagway_call *call);

/* Drops what has come between frames. Returns how many bytes, or -1 if the port is lost. */
int master_drain(struct master *master, struct tagway_error *error);

/* After a node's own wake-up pulse. */
void master_note_woken(struct master *master);
