/* The MQTT thread: connects, sends until the connection ends, and tries again with back-off. */
#include "outlets/mqtt/module/forwarder.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>

#include "base/clock.h"
#include "outlets/mqtt/module/backlog.h"

static const int64_t first_pause_ns = 250 * TAGWAY_MILLISECOND;
static const int64_t longest_pause_ns = 10 * TAGWAY_SECOND;

struct forwarder {
    struct mqtt *mqtt;
    struct mqtt_config config;
    struct link_options options;
    struct backlog backlog;
    int64_t pause_ns;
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
    forwarder->pause_ns = 0;
    if (forwarder->backlog.history == NULL) {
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

void forwarder_drop_source(struct mqtt *mqtt)
{
    struct source *source = mqtt->first_source;

    mqtt->first_source = source->next;
    history_release(source->history);
    free(source);
}

/* Whether a reload has replaced the source, and no more samples will come from it. */
static bool has_source_ended(struct forwarder *forwarder)
{
    struct history *history = forwarder->backlog.history;

    pthread_mutex_lock(&forwarder->mqtt->lock);
    bool is_replaced = forwarder->mqtt->first_source->next != NULL;
    pthread_mutex_unlock(&forwarder->mqtt->lock);
    return is_replaced && (history == NULL || history_has_ended(history));
}

static void take_next_source(struct forwarder *forwarder)
{
    struct mqtt *mqtt = forwarder->mqtt;

    backlog_end(&forwarder->backlog);

    pthread_mutex_lock(&mqtt->lock);
    forwarder_drop_source(mqtt);
    mqtt->report.backlog = 0;
    pthread_mutex_unlock(&mqtt->lock);

    backlog_begin(&forwarder->backlog, mqtt, mqtt->first_source->history);
    live_repeat_all(mqtt->live);
}

static void send_some(struct forwarder *forwarder)
{
    struct backlog *backlog = &forwarder->backlog;
    /* Asked first, so that what is read next includes the source's last sample. */
    bool is_last = has_source_ended(forwarder);
    struct live_change change;

    if (backlog->history == NULL) {
        while (live_take(forwarder->mqtt->live, &change) &&
               send_sample(forwarder, change.tag, &change.logged, change.mark)) {
        }
    } else if ((is_last && backlog_look(backlog, &forwarder->error) < 0) ||
               backlog_send(backlog, send_sample, forwarder, &forwarder->error) < 0) {
        /* A database that has been left because it cannot be read must not hold up the next. */
        forwarder->has_ended = true;
        if (is_last) {
            take_next_source(forwarder);
        }
        return;
    }

    if (is_last && link_is_idle(forwarder->link) && backlog->unsent >= backlog->end) {
        take_next_source(forwarder);
    }
}

/* Returns when the connection has ended: false if that was asked for, true with an error. */
static bool run_connection(struct forwarder *forwarder)
{
    forwarder->is_announced = false;
    forwarder->link = link_open(&forwarder->config, &forwarder->options, &forwarder->error);
    if (forwarder->link == NULL) {
        return true;
    }

    forwarder->acknowledged = 0;
    forwarder->has_ended = false;
    backlog_rewind(&forwarder->backlog);
    live_repeat_all(forwarder->mqtt->live);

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

/* Ends early if the main thread has news. */
static void pause_for(struct mqtt *mqtt, int64_t pause_ns)
{
    struct pollfd wakeup = {mqtt->wakeup, POLLIN, 0};
    eventfd_t count;

    if (poll(&wakeup, 1, (int)(pause_ns / TAGWAY_MILLISECOND)) > 0) {
        eventfd_read(mqtt->wakeup, &count);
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
    if (forwarder->backlog.history != NULL) {
        backlog_rewind(&forwarder->backlog);
        backlog_look(&forwarder->backlog, &unused);
    }

    forwarder->pause_ns = tagway_back_off(forwarder->pause_ns, first_pause_ns, longest_pause_ns);
    log_summarise(&forwarder->log_limit);
    pause_for(forwarder->mqtt, forwarder->pause_ns);
}

/* Takes up what the main thread has changed. False if it is to stop. */
static bool take_settings(struct forwarder *forwarder)
{
    struct mqtt *mqtt = forwarder->mqtt;

    pthread_mutex_lock(&mqtt->lock);
    if (atomic_exchange(&mqtt->is_interrupted, false)) {
        forwarder->config = mqtt->config;
        forwarder->options = (struct link_options){(enum mqtt_version)mqtt->config.version};
        forwarder->pause_ns = 0;
    }
    bool goes_on = !mqtt->is_stopping;
    pthread_mutex_unlock(&mqtt->lock);
    return goes_on;
}

void *forwarder_main(void *context)
{
    struct mqtt *mqtt = context;
    struct forwarder forwarder = {mqtt};

    backlog_begin(&forwarder.backlog, mqtt, mqtt->first_source->history);
    while (take_settings(&forwarder)) {
        bool failed = run_connection(&forwarder);
        report_end(&forwarder, failed);
        if (failed) {
            recover(&forwarder);
        }
    }
    backlog_end(&forwarder.backlog);
    return NULL;
}
