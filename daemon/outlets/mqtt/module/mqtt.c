/* Starts, steers and stops the MQTT thread. */
#include <mosquitto.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/thread.h"
#include "codec/json_value.h"
#include "outlets/mqtt/module/forwarder.h"

/* With the lock held. */
static void interrupt(struct mqtt *mqtt)
{
    atomic_store(&mqtt->is_interrupted, true);
    eventfd_write(mqtt->wakeup, 1);
}

/* With the lock held. */
static void leave_topics(struct mqtt *mqtt)
{
    interrupt(mqtt);
    mqtt->is_leaving = true;
    live_stop_all(mqtt->live);
}

/* Takes samples from the gateway's history if it has one, and always hears its tag table. */
static void follow_gateway(struct mqtt *mqtt)
{
    struct history *history = history_of(mqtt->gateway);
    const struct source *last = mqtt->last_source;

    live_follow(mqtt->live, mqtt->gateway);
    if (last != NULL && last->history == history) {
        return;
    }

    struct source *source = memory_new(1, sizeof *source);
    source->history = history_hold(history);

    pthread_mutex_lock(&mqtt->lock);
    if (last != NULL) {
        mqtt->last_source->next = source;
    } else {
        mqtt->first_source = source;
    }
    mqtt->last_source = source;
    pthread_mutex_unlock(&mqtt->lock);
}

static enum outlet_switch mqtt_switch(void *self, const void *config, FILE *report)
{
    struct mqtt *mqtt = self;
    const struct mqtt_config *next = config;
    struct history *history = history_of(mqtt->gateway);
    bool moves = !text_equal(next->topic, mqtt->config.topic) ||
                 !text_equal(next->broker.name, mqtt->config.broker.name) ||
                 next->broker.port != mqtt->config.broker.port;

    follow_gateway(mqtt);
    /* The new topics may be empty, or say `stopped`, and a steady tag has no sample to come. */
    if (moves && history != NULL) {
        history_repeat_values(history);
    }

    pthread_mutex_lock(&mqtt->lock);
    if (moves) {
        leave_topics(mqtt);
    }
    if (memcmp(config, &mqtt->config, offsetof(struct mqtt_config, has_history)) != 0) {
        memcpy(&mqtt->config, config, sizeof mqtt->config);
        interrupt(mqtt);
    }
    pthread_mutex_unlock(&mqtt->lock);
    return OUTLET_SWITCHED;
}

static void free_mqtt(struct mqtt *mqtt)
{
    page_reader_free(mqtt->reader);
    while (mqtt->first_source != NULL) {
        forwarder_drop_source(mqtt);
    }
    live_free(mqtt->live);
    mosquitto_lib_cleanup();
    pthread_mutex_destroy(&mqtt->lock);
    close(mqtt->wakeup);
    free(mqtt);
}

static void *mqtt_start(const void *config, const struct gateway_view *gateway,
                        struct tagway_error *error)
{
    int wakeup = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if (wakeup < 0) {
        tagway_fail_errno(error, "cannot start MQTT");
        return NULL;
    }

    struct mqtt *mqtt = memory_new(1, sizeof *mqtt);
    mqtt->gateway = gateway;
    mqtt->live = live_new();
    mqtt->wakeup = wakeup;
    pthread_mutex_init(&mqtt->lock, NULL);
    mosquitto_lib_init();

    mqtt_switch(mqtt, config, NULL);
    mqtt->reader = page_reader_new(error);
    if (mqtt->reader == NULL ||
        thread_start(&mqtt->thread, "mqtt", forwarder_main, mqtt, error) < 0) {
        free_mqtt(mqtt);
        return NULL;
    }
    return mqtt;
}

static void mqtt_stop(void *self)
{
    struct mqtt *mqtt = self;

    pthread_mutex_lock(&mqtt->lock);
    mqtt->is_stopping = true;
    leave_topics(mqtt);
    pthread_mutex_unlock(&mqtt->lock);

    live_follow(mqtt->live, NULL);
}

/* The thread looks up from the network every 100 ms, unless it is looking up a name. */
static bool mqtt_join(void *self, int64_t deadline_ns)
{
    struct mqtt *mqtt = self;

    if (!thread_join_by(mqtt->thread, deadline_ns)) {
        return false;
    }
    free_mqtt(mqtt);
    return true;
}

static json_object *mqtt_status(void *self)
{
    struct mqtt *mqtt = self;
    const struct mqtt_report *report = &mqtt->report;
    json_object *status = json_object_new_object();

    /* Only the main thread changes these. */
    json_add_text(status, "host", mqtt->config.broker.name);
    json_add_count(status, "port", mqtt->config.broker.port);
    json_add_text(status, "topic", mqtt->config.topic);

    pthread_mutex_lock(&mqtt->lock);
    bool is_live = mqtt->last_source->history == NULL || report->bypasses_history;
    json_add_text(status, "source", is_live ? "live" : "history");
    json_add_text(status, "state", report->is_connected ? "connected" : "disconnected");
    json_add_count(status, "connections", report->connections);
    json_add_count(status, "published", report->published);
    json_add_count(status, "backlog", report->backlog);
    json_add_count(status, "expired", report->expired);
    json_add_count(status, "unreadable", report->unreadable);
    json_add_count(status, "errors", report->errors);
    json_object_object_add(status, "errors_by_cause", counters_json(&report->causes));
    json_add_text(status, "last_error", report->errors > 0 ? report->last_error : NULL);
    json_object_object_add(status, "last_error_time",
                           report->errors > 0 ? json_from_time(report->last_error_ms) : NULL);
    pthread_mutex_unlock(&mqtt->lock);
    return status;
}

MODULE_EXPORT const struct outlet_operations mqtt_module = {
    .module = {TAGWAY_VERSION},
    .start = mqtt_start,
    .switch_to = mqtt_switch,
    .status = mqtt_status,
    .stop = mqtt_stop,
    .join = mqtt_join,
};
