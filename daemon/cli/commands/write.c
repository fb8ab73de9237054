/* `tagway write`: one write, through the daemon's write gate. */
#include "cli/runtime.h"
#include "codec/json_value.h"
#include "control/socket/client.h"

/* The daemon answers by the write's timeout; this is for a daemon that is stuck. */
static const int64_t extra_timeout_ns = 10 * TAGWAY_SECOND;

struct write_options {
    int64_t timeout_ns;
    bool direct;
};

struct direct_write {
    struct runtime runtime;
    struct gate_outcome outcome;
};

static void write_ended(void *context, const struct gate_outcome *outcome)
{
    struct direct_write *write = context;

    write->outcome = *outcome;
    loop_stop(write->runtime.loop);
}

static enum exit_status write_on_own_bus(struct direct_write *write,
                                         const struct invocation *invocation)
{
    const struct write_options *options = invocation->options;
    const struct gate_item item = {invocation->arguments[0],
                                   value_of_text(invocation->arguments[1])};
    const struct gate_caller caller = {"command", tagway_now_ns() + options->timeout_ns,
                                       write_ended, write};

    write->outcome =
        (struct gate_outcome){GATE_NO_ANSWER, {"interrupted before the device had confirmed"}};
    gate_write(gateway_view(write->runtime.gateway)->gate, &(struct gate_request){&item, 1},
               &caller);
    loop_run(write->runtime.loop);
    return write->outcome.verdict == GATE_OK ? EXIT_DONE : command_fail(&write->outcome.error);
}

/* The gate refuses a tag that is NULL or read-only, and needs no bus for that. */
static enum exit_status plan_bus_of(struct runtime *runtime, const struct tag_config *tag)
{
    if (tag == NULL || !tag->public.writable) {
        return runtime_plan_one_bus(runtime, NULL, BUS_TASKS_ONLY);
    }
    if (tag->is_own) {
        return command_fail(
            &(struct tagway_error){"only the daemon has this tag; leave out --direct", "usage"});
    }
    return runtime_plan_one_bus(runtime, bus_config_of(tag->public.device->bus), BUS_TASKS_ONLY);
}

static enum exit_status write_directly(const struct invocation *invocation)
{
    struct direct_write write = {0};

    enum exit_status status = runtime_load(&write.runtime, invocation->config_path);
    if (status == EXIT_DONE) {
        const struct plant *plant = &write.runtime.configuration->plant;
        const struct tag_config *tag = plant_find_tag(plant, invocation->arguments[0]);

        status = plan_bus_of(&write.runtime, tag);
    }
    if (status == EXIT_DONE) {
        status = runtime_start(&write.runtime);
    }
    if (status == EXIT_DONE) {
        status = write_on_own_bus(&write, invocation);
    }
    return runtime_close(&write.runtime, status);
}

static void ignore(void *context, const char *kind, json_object *content)
{
}

static enum exit_status run(const struct invocation *invocation)
{
    const struct write_options *options = invocation->options;
    const struct client_listener listener = {ignore, NULL, options->timeout_ns + extra_timeout_ns};
    char control[PATH_MAX];
    struct tagway_error error;

    if (options->direct) {
        return write_directly(invocation);
    }
    if (!command_find_control(invocation, control)) {
        return EXIT_USAGE;
    }

    json_object *request = client_request("write");
    json_add_text(request, "tag", invocation->arguments[0]);
    json_add_text(request, "value", invocation->arguments[1]);
    json_add_count(request, "timeout_ms", (uint64_t)(options->timeout_ns / TAGWAY_MILLISECOND));
    json_add_count(request, "asked_ns", (uint64_t)tagway_now_ns());
    if (client_ask(control, request, &listener, &error) == 0) {
        return EXIT_DONE;
    }

    if (error.cause != NULL && text_equal(error.cause, "no_daemon")) {
        text_append(error.message, sizeof error.message, "; --direct writes without it");
    }
    return command_fail(&error);
}

static const struct tagway_key rows[] = {
    {"timeout", TAGWAY_DURATION, offsetof(struct write_options, timeout_ns), .fallback = "2s",
     .min = TAGWAY_MILLISECOND, .max = 60 * TAGWAY_SECOND,
     .help = "How long the device has to confirm."},
    {"direct", TAGWAY_BOOLEAN, offsetof(struct write_options, direct),
     .help = "Opens the bus itself, with no daemon. The write is checked, but not recorded."},
};

const struct command command_write = {
    .name = "write",
    .arguments = "TAG VALUE",
    .summary = "Writes one tag, and succeeds once the device has confirmed it.",
    .fewest_arguments = 2,
    .most_arguments = 2,
    .flags = TAKES_CONTROL,
    .keys = TAGWAY_KEYS(rows, struct write_options),
    .run = run,
};
