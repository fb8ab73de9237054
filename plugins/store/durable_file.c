/* Writes, renames and syncs in the order that makes a change last. */
#include "store/durable_file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const char *folder_of(const char *path, char buffer[PATH_MAX])
{
    snprintf(buffer, PATH_MAX, "%s", path);
    return dirname(buffer);
}

int durable_sync_folder(const char *path, struct tagway_error *error)
{
    char buffer[PATH_MAX];
    const char *folder = folder_of(path, buffer);
    int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int status = 0;

    if (descriptor < 0) {
        return tagway_fail_errno(error, "cannot open %s", folder);
    }

    /* EINVAL: the file system has no such call for folders. */
    if (fsync(descriptor) < 0 && errno != EINVAL) {
        status = tagway_fail_errno(error, "cannot sync %s", folder);
    }
    close(descriptor);
    return status;
}

int durable_make_folders(const char *path, struct tagway_error *error)
{
    char folder[PATH_MAX];

    snprintf(folder, sizeof folder, "%s", path);
    for (char *slash = strchr(folder + 1, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (access(folder, F_OK) < 0) {
            if (mkdir(folder, 0755) < 0 && errno != EEXIST) {
                return tagway_fail_errno(error, "cannot create %s", folder);
            }
            if (durable_sync_folder(folder, error) < 0) {
                return -1;
            }
        }
        *slash = '/';
    }
    return 0;
}

void durable_hand_over(int descriptor, const char *path)
{
    char buffer[PATH_MAX];
    struct stat folder;

    if (geteuid() == 0 && stat(folder_of(path, buffer), &folder) == 0) {
        /* Some file systems have no owners. */
        (void)!fchown(descriptor, folder.st_uid, folder.st_gid);
    }
}

int durable_write(int descriptor, const char *text)
{
    for (size_t left = strlen(text); left > 0;) {
        ssize_t written = write(descriptor, text, left);

        if (written < 0) {
            return -1;
        }
        text += written;
        left -= (size_t)written;
    }
    return fsync(descriptor);
}

int durable_replace(const char *path, const char *text, struct stat *file,
                    struct tagway_error *error)
{
    char new_path[PATH_MAX];
    struct stat new_file;

    snprintf(new_path, sizeof new_path, "%s.new", path);
    unlink(new_path);
    int descriptor = open(new_path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0644);
    if (descriptor < 0) {
        return tagway_fail_errno(error, "cannot write %s", path);
    }

    durable_hand_over(descriptor, path);
    if (durable_write(descriptor, text) < 0 || fstat(descriptor, &new_file) < 0 ||
        rename(new_path, path) < 0) {
        tagway_fail_errno(error, "cannot write %s", path);
        close(descriptor);
        unlink(new_path);
        return -1;
    }

    close(descriptor);
    *file = new_file;
    return durable_sync_folder(path, error);
}
