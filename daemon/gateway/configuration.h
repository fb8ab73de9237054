/* A whole configuration: read, validated, and never changed afterwards. */
#pragma once

#include <limits.h>

#include "bus/plugins.h"
#include "outlets/history/history.h"
#include "outlets/modbus/server.h"
#include "outlets/mqtt/mqtt.h"
#include "outlets/web/web.h"

struct configuration {
    /* Absolute, with its links kept: they may lead elsewhere by the next reload. */
    const char *path;
    struct plant plant;
    /* NULL where the section is absent. */
    const struct server_config *server;
    const struct history_config *history;
    const struct web_config *web;
    const struct mqtt_config *mqtt;
    /* NULL for the default. */
    const char *control_path;
    /* Of the sections' settings, for a reload's report. Served units are compared one by one. */
    uint64_t server_fingerprint;
    uint64_t history_fingerprint;
    uint64_t mqtt_fingerprint;

    struct plugins plugins;
    struct arena arena;
};

/* The keys at the top of a file. */
extern const struct tagway_keys configuration_keys;

/* Prints every mistake and warning to `problems`. NULL if there was a mistake. */
struct configuration *configuration_load(const char *path, FILE *problems);
void configuration_free(struct configuration *configuration);

/* Where a configuration's daemon and database are. An empty path means that it names none. */
struct locations {
    char control[PATH_MAX];
    char database[PATH_MAX];
    bool has_history;
};

/* Works while the rest of the file is broken. False after printing why it cannot tell. */
bool configuration_locate(const char *path, struct locations *locations, FILE *problems);
