/* A whole configuration: read, validated, and never changed afterwards. */
#pragma once

#include <limits.h>

#include "bus/plugins.h"
#include "gateway/outlet_table.h"

/* One outlet's section. All is zero where it is absent. */
struct outlet_config {
    const void *config;
    const struct outlet_operations *operations;
    /* Of its settings, for a reload's report. */
    uint64_t fingerprint;
};

struct configuration {
    /* Absolute, with its links kept: they may lead elsewhere by the next reload. */
    const char *path;
    /* NULL for the default. */
    const char *state_path;
    struct plant plant;
    /* By row of the outlet table. */
    struct outlet_config outlets[MOST_OUTLETS];

    struct plugins plugins;
    struct arena arena;
};

/* The keys at the top of a file. */
const struct tagway_keys *configuration_keys(void);

/* Prints every mistake and warning to `problems`. NULL if there was a mistake. */
struct configuration *configuration_load(const char *path, FILE *problems);
void configuration_free(struct configuration *configuration);

/* What that outlet's `read` returned, or NULL if its section is absent. */
const void *configuration_of_outlet(const struct configuration *configuration,
                                    const struct outlet *outlet);

/* Whether it has no bus and no outlet, as a file has that is being saved or was cut short. */
bool configuration_is_blank(const struct configuration *configuration);

/* For `tagway check`. */
void configuration_explain_outlets(const struct configuration *configuration, bool in_detail,
                                   FILE *stream);

/* Where a configuration's daemon and database are. An empty path means that it names none. */
struct locations {
    char control[PATH_MAX];
    char database[PATH_MAX];
    bool has_history;
};

/* Works while the rest of the file is broken. False after printing why it cannot tell. */
bool configuration_locate(const char *path, struct locations *locations, FILE *problems);
