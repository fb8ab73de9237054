/* `tagway check`: validates a configuration and shows what it asks of each line. */
#include <stdlib.h>

#include "cli/runtime.h"
#include "rules/links/links.h"

struct options {
    bool details;
};

static const struct tagway_key option_rows[] = {
    {"details", TAGWAY_BOOLEAN, offsetof(struct options, details),
     .help = "Also shows every request, served point and alarm."},
};

static void explain(const struct runtime *runtime, const char *path, bool in_detail, FILE *warnings)
{
    const struct configuration *configuration = runtime->configuration;
    const struct gateway_view *parts = gateway_view(runtime->gateway);
    double *write_rates = links_write_rates(configuration_of_outlet(configuration, &links_outlet),
                                            &configuration->plant);

    for (size_t i = 0; i < configuration->plant.bus_count; i++) {
        if (bus_explain(parts->buses[i], write_rates, in_detail, stdout)) {
            fprintf(warnings,
                    "%s: warning: bus %s is overloaded, so its periods will stretch; read less "
                    "often, or use a faster line (\"tagway check --details\" shows the requests)\n",
                    path, configuration->plant.buses[i]->public.name);
        }
        if (in_detail) {
            putchar('\n');
        }
    }
    free(write_rates);
    configuration_explain_outlets(configuration, in_detail, stdout);
    printf("%s is valid.\n", path);
}

static enum exit_status run(const struct invocation *invocation)
{
    const struct options *options = invocation->options;
    const struct gateway_options quiet = {.bus.quiet = true};
    struct runtime runtime = {0};
    char *text = NULL;
    size_t size = 0;
    FILE *problems = open_memstream(&text, &size);

    if (problems == NULL) {
        abort(); /* as for any other lack of memory */
    }

    enum exit_status status = runtime_load_noting(&runtime, invocation->config_path, problems);
    if (status == EXIT_DONE) {
        status = runtime_plan(&runtime, &quiet);
    }
    if (status == EXIT_DONE) {
        explain(&runtime, invocation->config_path, options->details, problems);
    }

    /* Problems come last, where they are seen, even if both streams go to one pipe. */
    fclose(problems);
    fflush(stdout);
    fputs(text, stderr);
    free(text);
    return runtime_close(&runtime, status);
}

const struct command command_check = {
    .name = "check",
    .arguments = "",
    .summary = "Validates the configuration and shows each bus's load, touching no hardware.",
    .keys = TAGWAY_KEYS(option_rows, struct options),
    .run = run,
};
