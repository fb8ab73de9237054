/* `tagway export`: the served map for SCADA, or a layout for what is not yet served. */
#include "cli/print/export.h"
#include "outlets/modbus/server.h"

#include "outlets/modbus/map/server_config.h"

struct options {
    int format;
    bool layout;
};

static const char *const format_names[] = {"table", "csv", "json", "markdown", NULL};

static const struct tagway_key option_rows[] = {
    {"format", TAGWAY_CHOICE, offsetof(struct options, format), .fallback = "table",
     .choices = format_names, .help = "table, csv, json or markdown."},
    {"layout", TAGWAY_BOOLEAN, offsetof(struct options, layout),
     .help = "Prints a units: block to paste, for the matching tags that are not served yet."},
};

static enum exit_status run(const struct invocation *invocation)
{
    const struct options *options = invocation->options;
    struct tagway_error error;
    int status;

    if (options->layout && options->format != LISTING_TABLE) {
        tagway_fail_because(&error, "usage", "--layout prints YAML, and does not go with --format");
        return command_fail(&error);
    }

    struct configuration *configuration = configuration_load(invocation->config_path, stderr);
    if (configuration == NULL) {
        return EXIT_USAGE;
    }

    const struct server_config *server = configuration_of_outlet(configuration, &server_outlet);
    const struct served_map *map = server != NULL ? &server->map : NULL;
    if (options->layout) {
        status = export_layout(&configuration->plant, map, invocation, &error);
    } else if (map != NULL) {
        status = export_points(map, invocation, options->format, &error);
    } else {
        status = tagway_fail(&error, "%s has no \"server\"; --layout proposes its units",
                             invocation->config_path);
    }
    configuration_free(configuration);
    return status < 0 ? command_fail(&error) : EXIT_DONE;
}

const struct command command_export = {
    .name = "export",
    .arguments = "[GLOB...]",
    .summary = "Prints the served map for SCADA, or lays out tags that are not served yet.",
    .most_arguments = SIZE_MAX,
    .keys = TAGWAY_KEYS(option_rows, struct options),
    .run = run,
};
