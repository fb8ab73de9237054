/* The port or connection of a text bus, as lines in and text out. */
#pragma once

#include "text/settings.h"
#include "text/syntax/lines.h"

struct link {
    const struct text_bus_settings *settings;
    struct transport transport;
    /* 0 where there is no serial line. */
    int64_t character_ns;
    /* When the last byte came, or the port opened; and when the last one sent is on the wire. */
    int64_t heard_ns;
    int64_t sent_ns;

    struct lines lines;
    uint8_t input[1024];
    size_t input_size;
    size_t input_used;
    bool input_ends_message;
};

/* `timeout_ns` is for each USBTMC call. Returns 0 or -1. */
int link_open(struct link *link, int64_t timeout_ns, struct tagway_error *error);

/* Moves the open port and what has been read from it, and watches it again. */
void link_take_over(struct link *link, struct link *old, const char *line_end);

/* The rest give TAGWAY_DONE, TAGWAY_FAILED or TAGWAY_PORT_LOST. */

/* `size` is the text's length, or one more to send its zero too. */
enum tagway_result link_send(struct link *link, const char *text, size_t size, int64_t timeout_ns,
                             struct tagway_error *error);

/* Reads once, if all that was read before is used up. A deadline that has passed does not wait. */
enum tagway_result link_fill(struct link *link, int64_t deadline_ns, struct tagway_error *error);

/* The next event in what has been read; its text is in `lines`. */
enum line_event link_next_line(struct link *link);

/* Fails if output is still waiting to leave, and sees to it that it never does. */
enum tagway_result link_withdraw_unsent(struct link *link, struct tagway_error *error);
