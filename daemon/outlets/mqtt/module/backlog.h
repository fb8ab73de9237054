/* The samples of the history that the broker has not acknowledged. For the MQTT thread. */
#pragma once

#include "base/log.h"
#include "outlets/mqtt/module/forwarder.h"

struct backlog {
    struct mqtt *mqtt;
    /* NULL while live changes are sent: the backlog is then empty. */
    struct history *history;
    struct archive *archive;
    /* The first sample that has not been acknowledged, or -1 if unknown; and the first not sent. */
    int64_t acknowledged;
    int64_t unsent;
    int64_t end;
    int64_t look_at_ns;
    struct log_limit log_limit;
};

/* `history` must be held until backlog_end. */
void backlog_begin(struct backlog *backlog, struct mqtt *mqtt, struct history *history);
void backlog_end(struct backlog *backlog);

/* Goes back to the first sample that has not been acknowledged, for a new connection. */
void backlog_rewind(struct backlog *backlog);

/* Notes how far the history goes, for the report. Returns 0, or -1 with the cause "history". */
int backlog_look(struct backlog *backlog, struct tagway_error *error);

/* Likewise, and hands some samples to `send`, which returns false to take no more for now. */
int backlog_send(struct backlog *backlog,
                 bool (*send)(void *context, const char *tag, const struct logged_sample *logged,
                              int64_t mark),
                 void *context, struct tagway_error *error);

/* The broker has everything up to this mark. */
void backlog_acknowledge(struct backlog *backlog, int64_t mark);
