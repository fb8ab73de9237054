/* The MQTT thread: connects, sends until the connection ends, and tries again with back-off. */
#include "outlets/mqtt/module/forwarder.h"

#include <poll.h>
#include <sys/eventfd.h>

#include "base/clock.h"
#include "outlets/mqtt/module/backlog.h"

enum {
    FIRST_PAUSE_MS = 250,
    LONGEST_PAUSE_MS = 10000
};

struct forwarder {
    struct mqtt *mqtt;
    struct mqtt_config config;
    struct link_options options;
    struct backlog backlog;
    int pause_ms;
    struct log_limit log_limit;

    /* Of the present connection. */
    struct link *link;
    bool is_announced;
    uint64_t acknowledged;
    bool has_ended;
    struct tagway_error error;
};

static void announce(struct forwarder *forwarder)
{
    struct mqtt *mqtt = forwarder->mqtt;

    forwarder->is_announced = true;
    log_limited(&forwarder->log_limit, "mqtt: connected to %s port %u",
                forwarder->config.broker.name, forwarder->config.broker.port);

    pthread_mutex_lock(&mqtt->lock);
    mqtt->report.is_connected = true;
    mqtt->report.connections++;
    pthread_mutex_unlock(&mqtt->lock);
}

static void take_acknowledgements(struct forwarder *forwarder)
{
    struct mqtt *mqtt = forwarder->mqtt;
    int64_t mark;
    uint64_t count = link_acknowledged(forwarder->link, &mark) - forwarder->acknowledged;

    if (count == 0) {
        return;
    }

    forwarder->acknowledged += count;
    forwarder->pause_ms = 0;
    if (mqtt->live != NULL) {
        live_acknowledge(mqtt->live, mark);
    } else if (mark > forwarder->backlog.acknowledged) {
        backlog_acknowledge(&forwarder->backlog, mark);
    }
    pthread_mutex_lock(&mqtt->lock);
    mqtt->report.published += count;
    pthread_mutex_unlock(&mqtt->lock);
}

/* False once the connection has ended, or should. */
static bool turn(struct forwarder *forwarder)
{
    forwarder->has_ended =
        forwarder->has_ended || link_turn(forwarder->link, &forwarder->error) < 0;
    take_acknowledgements(forwarder);
    if (!forwarder->is_announced && link_is_up(forwarder->link)) {
        announce(forwarder);
    }
    return !forwarder->has_ended && !atomic_load(&forwarder->mqtt->is_interrupted);
}

/* Called only when there is room; returns once there is again, or false. */
static bool send_sample(void *context, const char *tag, const struct logged_sample *logged,
                        int64_t mark)
{
    struct forwarder *forwarder = context;
    bool goes_on = true;

    link_publish(forwarder->link, tag, logged, mark);
    while (goes_on && !link_has_room(forwarder->link)) {
        goes_on = turn(forwarder);
    }
    return goes_on;
}

static void send_some(struct forwarder *forwarder)
{
    struct live *live = forwarder->mqtt->live;
    struct live_change change;

    if (live == NULL) {
        forwarder->has_ended |=
            backlog_send(&forwarder->backlog, send_sample, forwarder, &forwarder->error) < 0;
        return;
    }
    while (live_take(live, &change) &&
           send_sample(forwarder, change.tag, &change.logged, change.mark)) {
    }
}

/* Returns when the connection has ended: false if that was asked for, true with an error. */
static bool converse(struct forwarder *forwarder)
{
    forwarder->is_announced = false;
    forwarder->link = link_open(&forwarder->config, &forwarder->options, &forwarder->error);
    if (forwarder->link == NULL) {
        return true;
    }

    forwarder->acknowledged = 0;
    forwarder->has_ended = false;
    backlog_rewind(&forwarder->backlog);
    if (forwarder->mqtt->live != NULL) {
        live_repeat_all(forwarder->mqtt->live);
    }

    while (turn(forwarder)) {
        if (link_has_room(forwarder->link)) {
            send_some(forwarder);
        }
    }
    link_close(forwarder->link);
    return forwarder->has_ended;
}

static void report_end(struct forwarder *forwarder, bool failed)
{
    struct mqtt_report *report = &forwarder->mqtt->report;
    const struct tagway_error *error = &forwarder->error;

    pthread_mutex_lock(&forwarder->mqtt->lock);
    bool is_news =
        failed && (report->is_connected || !text_equal(report->last_error, error->message));
    report->is_connected = false;
    if (failed) {
        report->errors++;
        counters_add(&report->causes, error->cause, 1);
        text_copy(report->last_error, sizeof report->last_error, error->message);
        report->last_error_ms = clock_wall_ms();
    }
    pthread_mutex_unlock(&forwarder->mqtt->lock);

    if (is_news) {
        log_limited(&forwarder->log_limit, "mqtt: %s port %u: %s", forwarder->config.broker.name,
                    forwarder->config.broker.port, error->message);
    }
}

/* Until the main thread has news; -1 sets no limit. */
static void rest(struct mqtt *mqtt, int limit_ms)
{
    struct pollfd event = {mqtt->event, POLLIN, 0};
    eventfd_t rings;

    if (poll(&event, 1, limit_ms) > 0) {
        eventfd_read(mqtt->event, &rings);
    }
}

static void vary_options(struct forwarder *forwarder)
{
    const char *cause = forwarder->error.cause;

    if (text_equal(cause, "version")) {
        forwarder->options.version = MQTT_VERSION_3_1_1;
    }
    if (!forwarder->is_announced &&
        (text_equal(cause, "connection") || text_equal(cause, "timeout"))) {
        forwarder->options.prefers_ipv4 = !forwarder->options.prefers_ipv4;
    }
}

static void recover(struct forwarder *forwarder)
{
    struct tagway_error unused;

    vary_options(forwarder);
    if (forwarder->mqtt->live == NULL) {
        backlog_rewind(&forwarder->backlog);
        backlog_look(&forwarder->backlog, &unused);
    }

    forwarder->pause_ms =
        (int)clock_min(clock_max(2 * forwarder->pause_ms, FIRST_PAUSE_MS), LONGEST_PAUSE_MS);
    log_summarise(&forwarder->log_limit);
    rest(forwarder->mqtt, forwarder->pause_ms);
}

/* Takes up what the main thread has changed. False if it is to stop. */
static bool take_orders(struct forwarder *forwarder, bool *rests)
{
    struct mqtt *mqtt = forwarder->mqtt;

    pthread_mutex_lock(&mqtt->lock);
    if (atomic_exchange(&mqtt->is_interrupted, false)) {
        forwarder->config = mqtt->config;
        forwarder->options = (struct link_options){(enum mqtt_version)mqtt->config.version};
        forwarder->pause_ms = 0;
    }
    *rests = mqtt->rests;
    bool goes_on = !mqtt->is_stopping;
    pthread_mutex_unlock(&mqtt->lock);
    return goes_on;
}

void *forwarder_main(void *context)
{
    struct forwarder forwarder = {.mqtt = context, .backlog = {context, .acknowledged = -1}};
    bool rests;

    while (take_orders(&forwarder, &rests)) {
        if (rests) {
            rest(forwarder.mqtt, -1);
            continue;
        }

        bool failed = converse(&forwarder);
        report_end(&forwarder, failed);
        if (failed) {
            recover(&forwarder);
        }
    }
    backlog_close(&forwarder.backlog);
    return NULL;
}
