/* What carries a bus's frames: a serial port, a TCP connection, or the simulator. */
#pragma once

#include <modbus.h>

#include "modbus/settings.h"

struct link {
    struct tagway_host *host;
    const struct line_settings *settings;
    /* -1 while closed, and between two connections. */
    int descriptor;
    bool waits_briefly; /* see tcp_allow_brief_waits */
    modbus_t *rtu;
    struct simulator *simulator;
    /* Both 0 for Modbus TCP. */
    int64_t character_ns;
    int64_t silence_ns;
};

/* Touches no hardware. link_destroy must follow, even after a failure. */
int link_create(struct link *link, const struct tagway_bus *bus, struct tagway_host *host,
                struct tagway_error *error);
void link_destroy(struct link *link);

int link_open(struct link *link, struct tagway_error *error);
void link_close(struct link *link);

/* Whether it is a connection, which can be made anew without the devices counting as gone. */
bool link_is_connection(const struct link *link);
bool link_is_port(const struct link *link);

/* Whether it is a connection whose host has not received all that was sent. Closing drops that. */
bool link_has_undelivered(const struct link *link);

/* Whether the gateway is stopping, so that every wait fails. */
bool link_is_stopping(const struct link *link);

/* Gives an open port another speed and format. */
int link_configure(struct link *link, const struct serial_settings *serial,
                   struct tagway_error *error);

/* The time on the wire of a frame with a PDU of this size. */
int64_t link_frame_ns(const struct link *link, size_t pdu_size);

int link_send(struct link *link, const struct frame *frame, struct tagway_error *error);

/* Receives although the gateway is stopping, and only then. The deadline must be near. */
ssize_t link_linger(struct link *link, uint8_t *bytes, size_t size, int64_t deadline_ns);

/* As stream_read. */
ssize_t link_receive(struct link *link, uint8_t *bytes, size_t size, int64_t deadline_ns,
                     struct tagway_error *error);
