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
    eventfd_write(mqtt->event, 1);
}

static void mqtt_reload(struct mqtt *mqtt, const struct mqtt_config *config,
                        const struct operations *operations)
{
    if (mqtt->live != NULL) {
        live_follow(mqtt->live, operations->plant, operations->table);
    }

    pthread_mutex_lock(&mqtt->lock);
    /* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): its padding is zero */
    if (config == NULL || mqtt->rests || memcmp(config, &mqtt->config, sizeof *config) != 0) {
        interrupt(mqtt);
    }
    if (config != NULL) {
        memcpy(&mqtt->config, config, sizeof *config);
    }
    mqtt->rests = config == NULL;
    pthread_mutex_unlock(&mqtt->lock);
}

static void free_mqtt(struct mqtt *mqtt)
{
    if (mqtt->live != NULL) {
        live_free(mqtt->live);
    }
    mosquitto_lib_cleanup();
    pthread_mutex_destroy(&mqtt->lock);
    close(mqtt->event);
    free(mqtt->database);
    free(mqtt);
}

static struct mqtt *mqtt_start(const struct mqtt_config *config,
                               const struct operations *operations, struct tagway_error *error)
{
    int event = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if (event < 0) {
        tagway_fail_errno(error, "cannot start MQTT");
        return NULL;
    }

    struct mqtt *mqtt = memory_new(1, sizeof *mqtt);
    mqtt->event = event;
    mqtt->history = operations->history;
    pthread_mutex_init(&mqtt->lock, NULL);
    mosquitto_lib_init();
    if (operations->history != NULL) {
        mqtt->database = memory_copy_text(operations->history_config->path);
    } else {
        mqtt->live = live_new();
    }

    mqtt_reload(mqtt, config, operations);
    if (thread_start(&mqtt->thread, "mqtt", forwarder_main, mqtt, error) < 0) {
        free_mqtt(mqtt);
        return NULL;
    }
    return mqtt;
}

static bool mqtt_stop(struct mqtt *mqtt, int64_t deadline_ns)
{
    pthread_mutex_lock(&mqtt->lock);
    mqtt->is_stopping = true;
    mqtt->history = NULL;
    interrupt(mqtt);
    pthread_mutex_unlock(&mqtt->lock);

    if (!thread_join_by(mqtt->thread, deadline_ns)) {
        return false;
    }
    free_mqtt(mqtt);
    return true;
}

static json_object *mqtt_status(struct mqtt *mqtt)
{
    const struct mqtt_report *report = &mqtt->report;

    /* Only the main thread changes this, and the configuration. */
    if (mqtt->rests) {
        return NULL;
    }

    json_object *status = json_object_new_object();
    json_add_text(status, "host", mqtt->config.broker.name);
    json_add_count(status, "port", mqtt->config.broker.port);
    json_add_text(status, "topic", mqtt->config.topic);
    json_add_text(status, "source", mqtt->live != NULL ? "live" : "history");

    pthread_mutex_lock(&mqtt->lock);
    json_add_text(status, "state", report->is_connected ? "connected" : "disconnected");
    json_add_count(status, "connections", report->connections);
    json_add_count(status, "published", report->published);
    json_add_count(status, "backlog", report->backlog);
    json_add_count(status, "expired", report->expired);
    json_add_count(status, "errors", report->errors);
    json_object_object_add(status, "errors_by_cause", counters_json(&report->causes));
    json_add_text(status, "last_error", report->errors > 0 ? report->last_error : NULL);
    json_object_object_add(status, "last_error_time",
                           report->errors > 0 ? json_from_time(report->last_error_ms) : NULL);
    pthread_mutex_unlock(&mqtt->lock);
    return status;
}

MODULE_EXPORT const struct mqtt_module mqtt_module = {
    .module = {TAGWAY_VERSION},
    .start = mqtt_start,
    .reload = mqtt_reload,
    .stop = mqtt_stop,
    .status = mqtt_status,
};
