/* Steps on files that a power cut cannot undo or leave half done. Paths are absolute. */
#pragma once

#include <limits.h>
#include <sys/stat.h>

#include <tagway/error.h>

/* Each returns 0 or -1. */

/* Makes the folders that `path` lies in. */
int durable_make_folders(const char *path, struct tagway_error *error);

/* Makes the names in the folder of `path` last. */
int durable_sync_folder(const char *path, struct tagway_error *error);

/* Writes all of `text` and syncs it. Sets only errno. */
int durable_write(int descriptor, const char *text);

/*
 * Puts a file with this text in the place of `path`, by way of PATH.new. `file` becomes its status
 * as soon as it has the name, even if the last step then fails.
 */
int durable_replace(const char *path, const char *text, struct stat *file,
                    struct tagway_error *error);

/* Gives a file that root has made to the owner of its folder, so that the service can use it. */
void durable_hand_over(int descriptor, const char *path);
