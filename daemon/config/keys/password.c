/* Finds and reads a password, for every section that has one. */
#include "config/keys/password.h"

#include <stdlib.h>

#include "base/text/secret_file.h"
#include "config/keys/path_check.h"

static bool is_credential_name(const char *name)
{
    return name[0] != '\0' && strlen(name) <= NAME_MAX && strchr(name, '/') == NULL;
}

void password_take_settings(const struct tagway_place *place,
                            const struct password_settings *settings,
                            struct password_source *source)
{
    if (settings->file != NULL && settings->credential != NULL) {
        tagway_mistake(place, "password_credential",
                       "expected \"password_file\" or \"password_credential\", not both");
    } else if (settings->credential != NULL && !is_credential_name(settings->credential)) {
        tagway_mistake(place, "password_credential",
                       "expected a name; a path belongs in \"password_file\"");
    }

    if (settings->file != NULL) {
        path_check_secret(place, "password_file", settings->file);
        text_copy(source->file, sizeof source->file, settings->file);
    } else if (settings->credential != NULL) {
        text_copy(source->credential, sizeof source->credential, settings->credential);
    }
}

bool password_is_set(const struct password_source *source)
{
    return source->file[0] != '\0' || source->credential[0] != '\0';
}

static int locate(const struct password_source *source, char path[PATH_MAX],
                  struct tagway_error *error)
{
    const char *folder = getenv("CREDENTIALS_DIRECTORY");

    if (source->file[0] != '\0') {
        text_copy(path, PATH_MAX, source->file);
        return 0;
    }
    if (folder == NULL) {
        return tagway_fail(
            error, "systemd has passed no credentials; add LoadCredential=%s:FILE to the unit",
            source->credential);
    }
    snprintf(path, PATH_MAX, "%s/%s", folder, source->credential);
    return 0;
}

static int cut_to_line(char *text, size_t longest, struct tagway_error *error)
{
    size_t length = strcspn(text, "\n");
    const char *rest = text + length;

    if (length == 0 || length > longest || rest[strspn(rest, " \t\n")] != '\0') {
        return tagway_fail(error, "expected one line with a password of 1 to %zu bytes", longest);
    }
    if (strchr(" \t", text[0]) != NULL || strchr(" \t", text[length - 1]) != NULL) {
        return tagway_fail(error, "the password begins or ends with a space");
    }
    text[length] = '\0';
    return 0;
}

char *password_read(const struct password_source *source, size_t longest,
                    struct tagway_error *error)
{
    char path[PATH_MAX];
    char *text = locate(source, path, error) == 0 ? secret_file_read(path, error) : NULL;

    if (text != NULL && cut_to_line(text, longest, error) < 0) {
        tagway_error_prefix(error, "%s", path);
        free(text);
        return NULL;
    }
    return text;
}
