/* `tagway status`: the state of the daemon's buses, devices and outlets. */
#include "cli/command.h"
#include "cli/print/status_print.h"
#include "control/socket/client.h"

static const int64_t timeout_ns = 10 * TAGWAY_SECOND;

static void status_came(void *context, const char *kind, json_object *status)
{
    const enum listing_format *format = context;

    if (*format == LISTING_JSON) {
        command_print_json(status);
    } else if (*format == LISTING_CSV) {
        status_print_csv(status);
    } else {
        status_print_tables(status);
    }
}

static enum exit_status run(const struct invocation *invocation)
{
    enum listing_format format = invocation->format;
    const struct client_listener listener = {status_came, &format, timeout_ns};
    char control[PATH_MAX];
    struct tagway_error error;

    if (!command_find_control(invocation, control)) {
        return EXIT_USAGE;
    }
    if (client_ask(control, client_request("status"), &listener, &error) < 0) {
        return command_fail(&error);
    }
    return EXIT_DONE;
}

const struct command command_status = {
    .name = "status",
    .arguments = "",
    .summary = "Shows buses, devices, clients and history: state, counters and last error.",
    .flags = TAKES_FORMAT | TAKES_CONTROL,
    .run = run,
};
