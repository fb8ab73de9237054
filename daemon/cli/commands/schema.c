/* `tagway schema`: the keys of the installed drivers and of the core, for editors or for people. */
#include <stdlib.h>

#include "cli/command.h"
#include "schema/json_schema.h"
#include "schema/reference.h"

struct options {
    bool map;
    bool reference;
};

static const struct tagway_key option_rows[] = {
    {"map", TAGWAY_BOOLEAN, offsetof(struct options, map),
     .help = "The schema of a map, in place of a configuration's."},
    {"reference", TAGWAY_BOOLEAN, offsetof(struct options, reference),
     .help = "Every key as a Markdown page, in place of a schema."},
};

struct gathering {
    const struct invocation *invocation;
    struct plugins plugins;
    struct driver_set set;
    size_t capacity;
    struct tagway_error error;
    bool failed;
};

static void gather(void *context, const char *name)
{
    struct gathering *gathering = context;
    const struct invocation *invocation = gathering->invocation;
    struct driver_set *set = &gathering->set;

    if (gathering->failed ||
        !text_matches_any(name, invocation->arguments, invocation->argument_count)) {
        return;
    }

    set->drivers =
        memory_grow(set->drivers, set->count, &gathering->capacity, sizeof(struct tagway_driver *));
    set->drivers[set->count] = plugins_find(&gathering->plugins, name, &gathering->error);
    gathering->failed = set->drivers[set->count++] == NULL;
}

static bool names_a_driver(const struct driver_set *set, const char *glob)
{
    for (size_t i = 0; i < set->count; i++) {
        if (text_matches_any(set->drivers[i]->name, &glob, 1)) {
            return true;
        }
    }
    return false;
}

static int gather_all(struct gathering *gathering)
{
    const struct invocation *invocation = gathering->invocation;

    plugins_list(gather, gathering);
    if (gathering->failed) {
        return -1;
    }
    for (size_t i = 0; i < invocation->argument_count; i++) {
        if (!names_a_driver(&gathering->set, invocation->arguments[i])) {
            return tagway_fail_because(&gathering->error, "usage", "no driver matches \"%s\"",
                                       invocation->arguments[i]);
        }
    }
    return gathering->set.count > 0 ? 0 : tagway_fail(&gathering->error, "there is no driver");
}

static void print(const struct options *options, const struct driver_set *set)
{
    if (options->reference) {
        reference_write(set, stdout);
        return;
    }

    json_object *schema =
        options->map ? json_schema_of_map(set) : json_schema_of_configuration(set);
    command_print_json(schema);
    json_object_put(schema);
}

static enum exit_status run(const struct invocation *invocation)
{
    const struct options *options = invocation->options;
    struct gathering gathering = {invocation};

    if (options->map && options->reference) {
        tagway_fail_because(&gathering.error, "usage", "--map does not go with --reference");
        return command_fail(&gathering.error);
    }

    int status = gather_all(&gathering);
    if (status == 0) {
        print(options, &gathering.set);
    }
    free(gathering.set.drivers);
    plugins_unload(&gathering.plugins);
    return status < 0 ? command_fail(&gathering.error) : EXIT_DONE;
}

const struct command command_schema = {
    .name = "schema",
    .arguments = "[DRIVER...]",
    .summary = "Prints a JSON Schema, with which editors complete and check the YAML.",
    .most_arguments = SIZE_MAX,
    .config_help = CONFIG_IS_IGNORED,
    .keys = TAGWAY_KEYS(option_rows, struct options),
    .run = run,
};
