/* `tagway run`: the daemon. */
#include <malloc.h>
#include <signal.h>

#include "base/log.h"
#include "cli/runtime.h"
#include "gateway/notifier.h"

static enum exit_status serve(struct runtime *runtime)
{
    const struct configuration *configuration = runtime->configuration;
    struct notifier notifier = {0};
    struct tagway_error error;

    if (notifier_ready(&notifier, gateway_view(runtime->gateway), &error) < 0) {
        return command_fail(&error);
    }
    log_info("tagway %s is running %s (buses: %zu, tags: %zu)", TAGWAY_VERSION, configuration->path,
             configuration->plant.bus_count, configuration->plant.tag_count);

    loop_run(runtime->loop);

    log_info("stopping");
    notifier_stopping(&notifier);
    return EXIT_DONE;
}

static enum exit_status run(const struct invocation *invocation)
{
    const struct gateway_options options = {.serves = true};
    struct runtime runtime = {.reloads = true};

    /* A heap for each thread would keep what that thread once needed, and reloads bring new
     * threads. */
    mallopt(M_ARENA_MAX, 1);

    /* A closed log pipe or a file size limit is an error to live with, not a reason to die. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    /* Until the loop takes it as a wish to reload, it must not end the start-up. */
    signal(SIGHUP, SIG_IGN);

    enum exit_status status = runtime_load(&runtime, invocation->config_path);
    if (status == EXIT_DONE) {
        status = runtime_plan(&runtime, &options);
    }
    if (status == EXIT_DONE) {
        status = runtime_start(&runtime);
    }
    if (status == EXIT_DONE) {
        status = serve(&runtime);
    }
    return runtime_close(&runtime, status);
}

const struct command command_run = {
    .name = "run",
    .arguments = "",
    .summary = "Runs the gateway in the foreground.",
    .run = run,
};
