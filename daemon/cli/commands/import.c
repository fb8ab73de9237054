/* `tagway import`: turns a register list into a map. */
#include "import/import.h"

#include <stdlib.h>

#include "base/text/text_file.h"
#include "cli/command.h"

static enum exit_status run(const struct invocation *invocation)
{
    const struct import_options *options = invocation->options;
    const char *path = invocation->arguments[0];
    struct text_file_encoding encoding = {.legacy = options->encoding};
    struct tagway_error error;

    char *text = text_file_read(text_equal(path, "-") ? "/dev/stdin" : path, &encoding, &error);
    if (text == NULL && encoding.line > 0) {
        text_append(error.message, sizeof error.message,
                    text_file_needs_encoding(&error) ? ", or name its --encoding" : "");
        tagway_error_prefix(&error, "%s:%u", path, encoding.line);
        return command_fail(&error);
    }
    if (text == NULL) {
        tagway_error_prefix(&error, "%s", path);
        return command_fail(&error);
    }

    int status = import_register_list(text, path, options, stdout, stderr, &error);
    free(text);
    return status < 0 ? command_fail(&error) : EXIT_DONE;
}

const struct command command_import = {
    .name = "import",
    .arguments = "FILE",
    .summary = "Turns a register list (CSV or TSV) into a map, on standard output.",
    .fewest_arguments = 1,
    .most_arguments = 1,
    .config_help = CONFIG_IS_IGNORED,
    .keys = TAGWAY_KEYS(import_key_rows, struct import_options),
    .run = run,
};
