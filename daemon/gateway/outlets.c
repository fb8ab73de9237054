/* Starts, switches and stops the outlets. */
#include "gateway/outlets.h"

#include "base/log.h"
#include "control/socket/control_path.h"
#include "outlets/mqtt/mqtt_config.h"
#include "outlets/web/web_config.h"

/* Its thread looks up from the network every 100 ms, unless it is looking up a name. */
static const int64_t mqtt_patience_ns = 300 * TAGWAY_MILLISECOND;

static const char *control_path_of(const struct configuration *configuration)
{
    return configuration->control_path != NULL ? configuration->control_path : CONTROL_DEFAULT_PATH;
}

/* Somebody who tries the daemon without rights to /run, and asked for no socket, goes without. */
static int start_control(struct outlets *outlets, const struct configuration *configuration,
                         struct tagway_error *error)
{
    outlets->control =
        control_start(control_path_of(configuration), outlets->operations, outlets->loop, error);
    if (outlets->control == NULL && configuration->control_path == NULL && error->cause == NULL) {
        log_warning("%s; set \"control\" to another path, or commands cannot reach this daemon",
                    error->message);
        return 0;
    }
    return outlets->control != NULL ? 0 : -1;
}

static int start_server(struct outlets *outlets, const struct configuration *configuration,
                        struct tagway_error *error)
{
    struct operations *parts = outlets->operations;

    if (configuration->server == NULL) {
        return 0;
    }
    parts->server = server_start(configuration->server, parts->plant, parts->table, parts->gate,
                                 outlets->loop, error);
    return parts->server != NULL ? 0 : -1;
}

static int start_history(struct outlets *outlets, const struct configuration *configuration,
                         struct tagway_error *error)
{
    struct operations *parts = outlets->operations;

    if (configuration->history == NULL) {
        return 0;
    }
    parts->history_config = configuration->history;
    parts->history =
        history_start(configuration->history, parts->plant, parts->table, parts->gate, error);
    return parts->history != NULL ? 0 : -1;
}

static int start_web(struct outlets *outlets, const struct configuration *configuration,
                     struct tagway_error *error)
{
    if (configuration->web == NULL) {
        return 0;
    }
    outlets->web_module = configuration->web->module;
    outlets->web =
        outlets->web_module->start(configuration->web, outlets->operations, outlets->loop, error);
    return outlets->web != NULL ? 0 : -1;
}

static int start_mqtt(struct outlets *outlets, const struct configuration *configuration,
                      struct tagway_error *error)
{
    if (configuration->mqtt == NULL) {
        return 0;
    }
    outlets->mqtt_module = configuration->mqtt->module;
    outlets->mqtt = outlets->mqtt_module->start(configuration->mqtt, outlets->operations, error);
    return outlets->mqtt != NULL ? 0 : -1;
}

/* The control socket comes first: it stops a second daemon before that has touched anything. */
int outlets_start(struct outlets *outlets, const struct configuration *configuration,
                  struct tagway_error *error)
{
    outlets->first = configuration;
    if (start_control(outlets, configuration, error) < 0 ||
        start_server(outlets, configuration, error) < 0 ||
        start_history(outlets, configuration, error) < 0 ||
        start_web(outlets, configuration, error) < 0) {
        return -1;
    }
    return start_mqtt(outlets, configuration, error);
}

static void settle(struct handover *handover, int status, const struct tagway_error *error)
{
    if (status < 0) {
        fprintf(handover->report, "%s\n", error->message);
        handover->has_failed = true;
    }
}

static void report_settings(const char *section, uint64_t old, uint64_t next, FILE *report)
{
    if (old != 0 && next != 0 && old != next) {
        fprintf(report, "%s: settings changed\n", section);
    }
}

static void switch_server(struct outlets *outlets, struct handover *handover)
{
    struct operations *parts = outlets->operations;
    struct server_switch change = {handover->next->server, parts->plant, parts->table, parts->gate,
                                   handover->report};
    struct tagway_error error;

    if (parts->server == NULL) {
        settle(handover, start_server(outlets, handover->next, &error), &error);
        fputs(parts->server != NULL ? "server: started\n" : "", handover->report);
        return;
    }

    if (change.config != NULL && !server_switch(parts->server, &change)) {
        handover->has_failed = true;
    }
    report_settings("server", handover->old->configuration->server_fingerprint,
                    handover->next->server_fingerprint, handover->report);
    handover->retired_service = change.retired;
    if (change.retired == NULL) {
        server_stop(parts->server);
        parts->server = NULL;
        fputs("server: stopped\n", handover->report);
    }
}

/* A write that began before the reload ends at the old gate, and is recorded through the new. */
static void pass_record_on(void *context, const struct gate_record *record)
{
    const struct operations *parts = context;

    gate_record(parts->gate, record->tag, record->value, record->client, record->verdict);
}

static void switch_history(struct outlets *outlets, struct handover *handover)
{
    struct operations *parts = outlets->operations;
    const struct history_config *first = outlets->first->history;
    const struct history_config *next = handover->next->history;
    bool is_same_file = first != NULL && next != NULL && text_equal(first->path, next->path);

    if (!is_same_file && first != next) {
        fputs("history: needs a restart to be switched on or off, or to use another path\n",
              handover->report);
    }
    if (is_same_file) {
        report_settings("history", handover->old->configuration->history_fingerprint,
                        handover->next->history_fingerprint, handover->report);
    }
    if (parts->history != NULL) {
        parts->history_config = is_same_file ? next : first;
        history_attach(parts->history, parts->history_config, parts->plant, parts->table,
                       parts->gate);
        gate_listen(handover->old->gate, pass_record_on, parts);
    }
}

static void retire_web(struct outlets *outlets)
{
    if (outlets->web != NULL) {
        outlets->retired_web = outlets->web_module->retire(outlets->web, outlets->retired_web);
        outlets->web = NULL;
    }
}

static void switch_web(struct outlets *outlets, struct handover *handover)
{
    const struct web_config *old = handover->old->configuration->web;
    const struct web_config *next = handover->next->web;
    struct tagway_error error;

    if (outlets->web != NULL && next != NULL && web_config_equal(old, next)) {
        return;
    }
    if (outlets->web != NULL || next != NULL) {
        retire_web(outlets);
        settle(handover, start_web(outlets, handover->next, &error), &error);
        fprintf(handover->report, "web: %s\n", outlets->web != NULL ? "started anew" : "stopped");
    }
}

static void switch_mqtt(struct outlets *outlets, struct handover *handover)
{
    const struct configuration *old = handover->old->configuration;
    const struct configuration *next = handover->next;
    struct tagway_error error;

    if (outlets->mqtt != NULL) {
        outlets->mqtt_module->reload(outlets->mqtt, next->mqtt, outlets->operations);
    } else {
        settle(handover, start_mqtt(outlets, next, &error), &error);
    }

    if (outlets->mqtt != NULL && (old->mqtt == NULL) != (next->mqtt == NULL)) {
        fprintf(handover->report, "mqtt: %s\n", next->mqtt != NULL ? "started" : "stopped");
    }
    report_settings("mqtt", old->mqtt_fingerprint, next->mqtt_fingerprint, handover->report);
}

void outlets_switch(struct outlets *outlets, struct handover *handover)
{
    if (!text_equal(control_path_of(outlets->first), control_path_of(handover->next))) {
        fputs("control: needs a restart to use another path\n", handover->report);
    }
    switch_history(outlets, handover);
    switch_server(outlets, handover);
    switch_web(outlets, handover);
    switch_mqtt(outlets, handover);
}

void outlets_add_status(const struct outlets *outlets, json_object *status)
{
    json_object_object_add(status, "web",
                           outlets->web != NULL ? outlets->web_module->status(outlets->web) : NULL);
    json_object_object_add(
        status, "mqtt", outlets->mqtt != NULL ? outlets->mqtt_module->status(outlets->mqtt) : NULL);
}

void outlets_close(struct outlets *outlets)
{
    struct operations *parts = outlets->operations;

    retire_web(outlets);
    if (outlets->retired_web != NULL) {
        outlets->web_module->stop(outlets->retired_web);
        outlets->retired_web = NULL;
    }
    control_stop(outlets->control);
    if (parts->server != NULL) {
        server_stop(parts->server);
    }
}

bool outlets_end(struct outlets *outlets, int64_t deadline_ns)
{
    struct history *history = outlets->operations->history;
    bool has_mqtt_ended =
        outlets->mqtt == NULL ||
        outlets->mqtt_module->stop(outlets->mqtt, tagway_now_ns() + mqtt_patience_ns);

    return (history == NULL || history_stop(history, deadline_ns)) && has_mqtt_ended;
}
