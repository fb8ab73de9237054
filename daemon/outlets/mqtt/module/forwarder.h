/* What the main thread and the MQTT thread share. Private to mqtt/. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "bus/counters.h"
#include "outlets/mqtt/module/link.h"
#include "outlets/mqtt/module/live.h"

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
