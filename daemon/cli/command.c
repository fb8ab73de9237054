/* What the commands share. */
#include "cli/command.h"

#include <errno.h>
#include <unistd.h>

#include "control/socket/control_path.h"

enum exit_status command_fail(const struct tagway_error *error)
{
    struct tagway_error shown = *error;
    bool is_usage = error->cause != NULL &&
                    (text_equal(error->cause, "usage") || text_equal(error->cause, "unknown_bus"));

    text_blank_controls(shown.message);
    fflush(stdout);
    fprintf(stderr, "tagway: %s\n", shown.message);
    return is_usage ? EXIT_USAGE : EXIT_FAILED;
}

enum exit_status command_end_output(enum exit_status status)
{
    if (fflush(stdout) != 0) {
        perror("tagway: cannot write the output");
        return EXIT_FAILED;
    }
    /* An earlier write failed, and its errno is gone. */
    if (ferror(stdout)) {
        fputs("tagway: cannot write the output\n", stderr);
        return EXIT_FAILED;
    }
    return status;
}

void command_print_json(json_object *object)
{
    puts(json_object_to_json_string_ext(object, JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED |
                                                    JSON_C_TO_STRING_NOSLASHESCAPE));
}

bool command_locate(const struct invocation *invocation, struct locations *locations)
{
    *locations = (struct locations){.has_history = true};
    if (!invocation->config_is_named && access(invocation->config_path, F_OK) < 0 &&
        errno == ENOENT) {
        return true;
    }
    return configuration_locate(invocation->config_path, locations, stderr);
}

bool command_find_control(const struct invocation *invocation, char path[PATH_MAX])
{
    struct locations locations;

    if (invocation->control != NULL) {
        text_copy(path, PATH_MAX, invocation->control);
        return true;
    }
    if (!command_locate(invocation, &locations)) {
        return false;
    }
    text_copy(path, PATH_MAX,
              locations.control[0] != '\0' ? locations.control : CONTROL_DEFAULT_PATH);
    return true;
}
