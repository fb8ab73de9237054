/* The keys `password_file` and `password_credential`, and the password that they lead to. */
#pragma once

#include <limits.h>

#include "config/yaml/reader.h"

/* What the rows fill. */
struct password_settings {
    const char *file;
    const char *credential;
};

/* For a key table. `base` is the offset of a `struct password_settings`. */
/* clang-format off */
#define PASSWORD_KEY_ROWS(base)                                                                    \
    {"password_file", TAGWAY_PATH, (base) + offsetof(struct password_settings, file),              \
     .help = "A file whose one line is the password."},                                            \
    {"password_credential", TAGWAY_TEXT, (base) + offsetof(struct password_settings, credential),  \
     .help = "The name of a systemd credential that holds the password, in place of a file."}
/* clang-format on */

/* Where a password is kept. At most one of the two is not empty. It owns no memory. */
struct password_source {
    char file[PATH_MAX];
    char credential[NAME_MAX + 1];
};

/* Fills a zeroed `source`, and reports mistakes. */
void password_take_settings(const struct tagway_place *place,
                            const struct password_settings *settings,
                            struct password_source *source);

bool password_is_set(const struct password_source *source);

/*
 * Reads the password of a source that is set: one line of 1 to `longest` bytes, with no space at
 * either end. The caller frees it. NULL on failure, whose message quotes nothing from the file.
 */
char *password_read(const struct password_source *source, size_t longest,
                    struct tagway_error *error);
