/* `tagway reload`: has the daemon read its configuration again, and shows what changed. */
#include "cli/command.h"
#include "control/socket/client.h"
#include "control/socket/locator.h"

/* Writes that are under way are finished first, and may have a minute. */
static const int64_t timeout_ns = 150 * TAGWAY_SECOND;

/* Whether the lines are a result or complaints is known only at the end. */
static void keep_line(void *context, const char *kind, json_object *line)
{
    json_object_array_add(context, json_object_get(line));
}

static enum exit_status run(const struct invocation *invocation)
{
    char control[PATH_MAX];
    struct tagway_error error;

    if (!command_find_control(invocation, control)) {
        return EXIT_USAGE;
    }

    json_object *lines = json_object_new_array();
    const struct client_listener listener = {keep_line, lines, timeout_ns};
    bool failed = client_ask(control, client_request("reload"), &listener, &error) < 0;

    /* The edit that is to be taken up may have moved the socket. */
    if (failed && error.cause != NULL && text_equal(error.cause, "no_daemon") &&
        invocation->control == NULL && locator_ask(invocation->config_path, control)) {
        failed = client_ask(control, client_request("reload"), &listener, &error) < 0;
    }

    for (size_t i = 0; i < json_object_array_length(lines); i++) {
        fprintf(failed ? stderr : stdout, "%s\n",
                json_object_get_string(json_object_array_get_idx(lines, i)));
    }
    json_object_put(lines);
    return failed ? command_fail(&error) : EXIT_DONE;
}

const struct command command_reload = {
    .name = "reload",
    .arguments = "",
    .summary = "Has the daemon take up its edited configuration, and shows what changed.",
    .flags = TAKES_CONTROL,
    .run = run,
};
