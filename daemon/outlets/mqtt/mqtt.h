/* Forwards samples to an MQTT broker, on a thread of its own. For the main thread. */
#pragma once

#include "base/module.h"
#include "control/operations.h"

struct mqtt_config;
struct mqtt;

/* The keys of the `mqtt` section. */
extern const struct tagway_keys mqtt_keys;

/*
 * Reads the `mqtt` section into the reader's lasting memory, reports its mistakes, and loads the
 * module. For any thread.
 */
const struct mqtt_config *mqtt_config_read(struct reader *reader, const struct tagway_node *node,
                                           bool has_history);

/* For `tagway check`. */
void mqtt_config_explain(const struct mqtt_config *config, bool has_history, FILE *stream);

/* No operation keeps a pointer into the configuration. */
struct mqtt_module {
    struct module module;

    /* It forwards from the history of `operations`, or else live changes. NULL on failure. */
    struct mqtt *(*start)(const struct mqtt_config *config, const struct operations *operations,
                          struct tagway_error *error);

    /*
     * For a reload, once `operations` is up to date. It connects anew if the settings differ, and
     * rests if `config` is NULL.
     */
    void (*reload)(struct mqtt *mqtt, const struct mqtt_config *config,
                   const struct operations *operations);

    /* Lets go of the history at once. False, and frees nothing, if its thread outlasts the
     * deadline. */
    bool (*stop)(struct mqtt *mqtt, int64_t deadline_ns);

    /* A new object for `tagway status`; NULL while it rests. */
    json_object *(*status)(struct mqtt *mqtt);
};
