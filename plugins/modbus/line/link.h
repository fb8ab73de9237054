/* Puts a bus's frames on its transport, which may lead to the simulator, and knows their timing. */
#pragma once

#include "modbus/settings/settings.h"

struct link {
    const struct line_settings *settings;
    /* Also closed between two connections. */
    struct transport transport;
    /* NULL on hardware. */
    struct simulator *simulator;
};

int link_open(struct link *link, struct tagway_error *error);
void link_close(struct link *link);

int link_send(struct link *link, const struct frame *frame, struct tagway_error *error);

/* The time on the wire of a frame with a PDU of this size; 0 for Modbus TCP. */
int64_t link_frame_ns(const struct link *link, size_t pdu_size);

/* The silence between two frames; 0 for Modbus TCP. */
int64_t link_silence_ns(const struct link *link);
