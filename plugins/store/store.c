/* Keeps a store's values, its lock, and its knowledge of what is on the disk. */
#include "store/store.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "store/document.h"
#include "store/durable_file.h"

enum {
    /* No more than this is read of a file, which may be anything. */
    MOST_BYTES = 64 * 1024 * 1024,
    MOST_LINKS = 8,
    LONGEST_ENDING = 32
};

/* The lock file gets this text once there are values, and so tells a lost file from a first run. */
static const char used_mark[] = "Tagway has stored values. To begin anew, delete both files.\n";

struct store {
    /* With links followed, since a save would replace a link. */
    char path[PATH_MAX];
    char lock_path[PATH_MAX];
    /* -1 while the lock is not held. */
    int lock;
    json_object *values;
    bool has_changes;
    /* The file as it was read or last saved; zero while there is no sound one. */
    struct stat file;
    /* Empty unless values were lost. */
    char loss[TAGWAY_MESSAGE_SIZE];
    /* NULL for a store that is only read. */
    store_warning warn;
    void *context;
};

static bool has_file(const struct store *store)
{
    return store->file.st_mode != 0;
}

static bool is_same_file(const struct stat *first, const struct stat *second)
{
    return first->st_dev == second->st_dev && first->st_ino == second->st_ino;
}

static bool has_been_used(const struct store *store)
{
    struct stat lock;

    return stat(store->lock_path, &lock) == 0 && lock.st_size > 0;
}

/* Unlike realpath, it also follows a link to a file that is not there yet. */
static void follow_links(char path[PATH_MAX])
{
    for (int i = 0; i < MOST_LINKS; i++) {
        char target[PATH_MAX] = "";

        if (readlink(path, target, sizeof target - 1) < 0) {
            return;
        }

        size_t kept = target[0] == '/' ? 0 : (size_t)(strrchr(path, '/') + 1 - path);
        snprintf(path + kept, PATH_MAX - kept, "%s", target);
    }
}

/* Locking. */

static void unlock(struct store *store)
{
    if (store->lock >= 0) {
        close(store->lock);
    }
    store->lock = -1;
}

/* Takes the lock, or takes it again if its file has gone. The cause is "locked" if another has. */
static int lock(struct store *store, struct tagway_error *error)
{
    struct stat held;
    struct stat named;

    if (store->lock >= 0 && fstat(store->lock, &held) == 0 && stat(store->lock_path, &named) == 0 &&
        is_same_file(&held, &named)) {
        return 0;
    }

    unlock(store);
    if (durable_make_folders(store->path, error) < 0) {
        return -1;
    }
    store->lock = open(store->lock_path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0644);
    if (store->lock < 0) {
        return tagway_fail_errno(error, "cannot write %s", store->lock_path);
    }

    if (flock(store->lock, LOCK_EX | LOCK_NB) < 0) {
        if (errno == EWOULDBLOCK) {
            tagway_fail_because(error, "locked", "%s is in use by another bus or another tagway",
                                store->path);
        } else {
            tagway_fail_errno(error, "cannot lock %s", store->lock_path);
        }
        unlock(store);
        return -1;
    }

    durable_hand_over(store->lock, store->lock_path);

    /* An earlier writer may have been killed between its rename and the sync. */
    if (durable_sync_folder(store->path, error) < 0) {
        unlock(store);
        return -1;
    }
    return 0;
}

/* Loading. */

static int take_text(struct store *store, const char *text, size_t size, const struct stat *file,
                     struct tagway_error *error)
{
    enum document_verdict verdict = document_parse(text, size, &store->values);

    if (verdict == DOCUMENT_NEWER) {
        return tagway_fail(error, "%s is from a newer release, and is left as it is", store->path);
    }
    if (verdict == DOCUMENT_FOREIGN && !has_been_used(store)) {
        return tagway_fail(error, "%s is not a file of Tagway's values, and is left as it is",
                           store->path);
    }

    if (verdict == DOCUMENT_SOUND) {
        store->file = *file;
    } else {
        snprintf(store->loss, sizeof store->loss, "%s is damaged", store->path);
    }
    return 0;
}

static int read_file(struct store *store, FILE *stream, struct tagway_error *error)
{
    struct stat file;

    if (fstat(fileno(stream), &file) < 0) {
        return tagway_fail_errno(error, "cannot read %s", store->path);
    }

    size_t size = file.st_size < MOST_BYTES ? (size_t)file.st_size : MOST_BYTES;
    char *text = document_need(calloc(size + 1, 1));
    int status;

    size = fread(text, 1, size, stream);
    if (ferror(stream)) {
        status = tagway_fail_errno(error, "cannot read %s", store->path);
    } else {
        status = take_text(store, text, size, &file, error);
    }
    free(text);
    return status;
}

static int load(struct store *store, struct tagway_error *error)
{
    /* Asked first: a writer that makes both files meanwhile has lost nothing. */
    bool was_used = has_been_used(store);
    FILE *stream = fopen(store->path, "re");
    int status = 0;

    if (stream != NULL) {
        status = read_file(store, stream, error);
        fclose(stream);
    } else if (errno != ENOENT) {
        status = tagway_fail_errno(error, "cannot read %s", store->path);
    } else if (was_used) {
        snprintf(store->loss, sizeof store->loss, "%s has been deleted", store->path);
    }

    if (store->values == NULL) {
        store->values = document_need(json_object_new_object());
    }
    return status;
}

static struct store *store_new(const char *path, struct tagway_error *error)
{
    struct stat file;

    assert(path[0] == '/');
    if (strlen(path) >= PATH_MAX - LONGEST_ENDING) {
        tagway_fail(error, "the path is too long: %s", path);
        return NULL;
    }
    if (stat(path, &file) == 0 && !S_ISREG(file.st_mode)) {
        tagway_fail(error, "%s is not a plain file", path);
        return NULL;
    }

    struct store *store = document_need(calloc(1, sizeof *store));
    snprintf(store->path, sizeof store->path, "%s", path);
    follow_links(store->path);
    snprintf(store->lock_path, sizeof store->lock_path, "%s.lock", store->path);
    store->lock = -1;
    return store;
}

struct store *store_open_to_read(const char *path, struct tagway_error *error)
{
    struct store *store = store_new(path, error);

    if (store != NULL && load(store, error) < 0) {
        store_close(store);
        return NULL;
    }
    return store;
}

struct store *store_open(const char *path, store_warning warn, void *context,
                         struct tagway_error *error)
{
    struct store *store = store_new(path, error);

    assert(warn != NULL);
    if (store == NULL) {
        return NULL;
    }
    store->warn = warn;
    store->context = context;

    /* The values on a disk that has turned read-only are still good, and each save says so. */
    error->cause = NULL;
    bool is_locked = lock(store, error) == 0;
    if (error->cause != NULL || load(store, error) < 0 || (!is_locked && !has_file(store))) {
        store_close(store);
        return NULL;
    }
    return store;
}

void store_close(struct store *store)
{
    if (store != NULL) {
        unlock(store);
        json_object_put(store->values);
        free(store);
    }
}

/* Values. */

const char *store_loss(const struct store *store)
{
    return store->loss[0] != '\0' ? store->loss : NULL;
}

const char *store_get(const struct store *store, const char *name)
{
    return json_object_get_string(json_object_object_get(store->values, name));
}

void store_put(struct store *store, const char *name, const char *text)
{
    const char *before = store_get(store, name);

    if (before == text || (before != NULL && text != NULL && strcmp(before, text) == 0)) {
        return;
    }

    store->has_changes = true;
    if (text == NULL) {
        json_object_object_del(store->values, name);
    } else if (json_object_object_add(store->values, name,
                                      document_need(json_object_new_string(text))) < 0) {
        abort();
    }
}

/* Saving. */

static void report(const struct store *store, const char *what, const char *other_path)
{
    char message[TAGWAY_MESSAGE_SIZE];

    snprintf(message, sizeof message, "%s %s%s", store->path, what, other_path);
    store->warn(store->context, message);
}

/* Keeps a file that is not the store's own work, in case somebody wants it. */
static int set_aside(struct store *store, struct tagway_error *error)
{
    char aside[PATH_MAX];
    unsigned number = 0;

    do {
        snprintf(aside, sizeof aside, "%s.old-%u", store->path, ++number);
    } while (access(aside, F_OK) == 0);

    if (rename(store->path, aside) < 0) {
        return tagway_fail_errno(error, "cannot rename %s", store->path);
    }
    if (has_file(store)) {
        report(store,
               "was changed while in use; the values in use go back into it, and what was "
               "there is kept as ",
               aside);
    } else {
        report(store, "begins anew; what was there is kept as ", aside);
    }
    return 0;
}

/* Notices a file that has been deleted, replaced or edited. */
static int check_file(struct store *store, struct tagway_error *error)
{
    const struct stat *own = &store->file;
    struct stat found;

    if (lstat(store->path, &found) < 0) {
        if (errno != ENOENT) {
            return tagway_fail_errno(error, "cannot read %s", store->path);
        }
        if (!has_file(store)) {
            return 0;
        }
        report(store, "was deleted while in use; the values in use go back into it", "");
    } else if (is_same_file(own, &found) && own->st_size == found.st_size &&
               own->st_mtim.tv_sec == found.st_mtim.tv_sec &&
               own->st_mtim.tv_nsec == found.st_mtim.tv_nsec) {
        return 0;
    } else if (set_aside(store, error) < 0) {
        return -1;
    }

    store->file = (struct stat){0};
    store->has_changes = true;
    return 0;
}

static int mark_as_used(struct store *store, struct tagway_error *error)
{
    if (has_been_used(store)) {
        return 0;
    }

    if (lseek(store->lock, 0, SEEK_SET) < 0 || durable_write(store->lock, used_mark) < 0) {
        return tagway_fail_errno(error, "cannot write %s", store->lock_path);
    }
    return 0;
}

int store_save(struct store *store, struct tagway_error *error)
{
    assert(store->warn != NULL);

    /* The mark goes before a damaged file is set aside, lest a crash then look like a first run. */
    if (lock(store, error) < 0 || (store_loss(store) != NULL && mark_as_used(store, error) < 0) ||
        check_file(store, error) < 0) {
        return -1;
    }

    if (store->has_changes) {
        char *text = document_print(store->values);
        int status = durable_replace(store->path, text, &store->file, error);

        free(text);
        if (status < 0) {
            return -1;
        }
        store->has_changes = false;
    }
    return has_file(store) ? mark_as_used(store, error) : 0;
}
