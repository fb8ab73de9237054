/* `tagway check`: validates a configuration and shows what it asks of each line. */
#include <stdlib.h>

#include "cli/runtime.h"
#include "rules/links/links.h"

static void explain(const struct runtime *runtime, const char *path)
{
    const struct configuration *configuration = runtime->configuration;
    const struct gateway_view *parts = gateway_view(runtime->gateway);
    double *write_rates = links_write_rates(configuration_of_outlet(configuration, &links_outlet),
                                            &configuration->plant);

    for (size_t i = 0; i < configuration->plant.bus_count; i++) {
        bus_explain(parts->buses[i], write_rates, stdout);
        putchar('\n');
    }
    free(write_rates);
    configuration_explain_outlets(configuration, stdout);
    printf("%s is valid.\n", path);
}

static enum exit_status run(const struct invocation *invocation)
{
    const struct gateway_options options = {.bus.quiet = true};
    struct runtime runtime = {0};

    enum exit_status status = runtime_load(&runtime, invocation->config_path);
    if (status == EXIT_DONE) {
        status = runtime_plan(&runtime, &options);
    }
    if (status == EXIT_DONE) {
        explain(&runtime, invocation->config_path);
    }
    return runtime_close(&runtime, status);
}

const struct command command_check = {
    .name = "check",
    .arguments = "",
    .summary = "Validates the configuration and shows each bus's load, touching no hardware.",
    .run = run,
};
