/* What the main thread and the MQTT thread share. Private to mqtt/. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "base/log.h"
#include "bus/counters.h"
#include "mqtt/module/link.h"
#include "mqtt/module/live.h"

struct mqtt_report {
    bool is_connected;
    uint64_t connections;
    uint64_t published;
    /* Samples in the history that the broker has yet to acknowledge, and that expired before. */
    uint64_t backlog;
    uint64_t expired;
    uint64_t errors;
    struct counters causes;
    char last_error[TAGWAY_MESSAGE_SIZE];
    int64_t last_error_ms;
};

struct mqtt {
    pthread_t thread;
    /* One of these two is NULL. */
    char *database;
    struct live *live;

    /* Set by the main thread, with a ring of the event, when it has changed what is below. */
    atomic_bool is_interrupted;
    int event;

    pthread_mutex_t lock;
    struct mqtt_config config;
    bool rests;
    bool is_stopping;
    /* NULL once it may no longer be used. */
    struct history *history;
    struct mqtt_report report;
};

/* forwarder.c: the thread. */
void *forwarder_main(void *context);

/* backlog.c: the samples of the history that the broker has not acknowledged. */
struct backlog {
    struct mqtt *mqtt;
    struct archive *archive;
    /* The first sample that has not been acknowledged, or -1 if unknown; and the first not sent. */
    int64_t acknowledged;
    int64_t unsent;
    int64_t end;
    int64_t look_at_ns;
    struct log_limit log_limit;
};

/* Goes back to the first sample that has not been acknowledged, for a new connection. */
void backlog_rewind(struct backlog *backlog);

/* Notes how far the history goes, for the report. Returns -1, with the cause "history", on failure.
 */
int backlog_look(struct backlog *backlog, struct tagway_error *error);

/* Likewise, and hands some samples to `send`, which returns false to take no more for now. */
int backlog_send(struct backlog *backlog,
                 bool (*send)(void *context, const char *tag, const struct logged_sample *logged,
                              int64_t mark),
                 void *context, struct tagway_error *error);

/* The broker has everything up to this mark. */
void backlog_acknowledge(struct backlog *backlog, int64_t mark);
void backlog_close(struct backlog *backlog);
