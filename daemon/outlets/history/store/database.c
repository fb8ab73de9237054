/* Opens and closes the database, and deals with a file that has moved or is corrupt. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "outlets/history/store/store_parts.h"

enum {
    LOCK_TIMEOUT_MS = 200
};

/* Debian's SQLite overwrites deleted pages unless told not to, which doubles the wear. */
static const char settings[] =
    "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = OFF;"
    "PRAGMA temp_store = MEMORY";

/* The file that is now at the path of the connection's WAL. False if there is none. */
static bool find_wal(const struct store *store, ino_t *inode)
{
    const char *database = sqlite3_db_filename(store->sql.connection, "main");
    struct stat file;

    if (stat(sqlite3_filename_wal(database), &file) < 0) {
        return false;
    }
    *inode = file.st_ino;
    return true;
}

static void make_folders(struct store *store)
{
    char folder[PATH_MAX];

    text_copy(folder, sizeof folder, store->path);
    for (char *slash = strchr(folder + 1, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (access(folder, F_OK) < 0 && mkdir(folder, 0755) < 0 && errno != EEXIST) {
            sql_fail_errno(&store->sql, "create", folder);
        }
        *slash = '/';
    }
}

/* A file of its own: closing another descriptor of the database would drop SQLite's locks. */
static void lock_out_other_daemons(struct store *store)
{
    char path[PATH_MAX];

    snprintf(path, sizeof path, "%s-lock", store->path);
    store->lock = open(path, O_RDONLY | O_CREAT | O_CLOEXEC, 0600);
    if (store->lock < 0) {
        sql_fail_errno(&store->sql, "create", path);
        return;
    }
    if (flock(store->lock, LOCK_EX | LOCK_NB) == 0) {
        return;
    }
    if (errno == EWOULDBLOCK) {
        sql_fail(&store->sql, SQLITE_LOCKED, "another tagway is logging to it");
    } else {
        sql_fail_errno(&store->sql, "lock", path);
    }
}

static int note_wal_size(void *context, sqlite3 *connection, const char *name, int pages)
{
    struct store *store = context;

    store->wal_bytes = (int64_t)pages * PAGE_BYTES;
    return SQLITE_OK;
}

void store_open(struct store *store)
{
    struct sql *sql = &store->sql;
    int persists = 1;

    make_folders(store);
    lock_out_other_daemons(store);
    if (sql_is_ok(sql)) {
        sql_open(sql, store->path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
    }
    if (!sql_is_ok(sql)) {
        return;
    }

    /* Readers without write access need the WAL's files, and a refused file must not change. */
    sqlite3_file_control(sql->connection, "main", SQLITE_FCNTL_PERSIST_WAL, &persists);
    sqlite3_db_config(sql->connection, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    sqlite3_busy_timeout(sql->connection, LOCK_TIMEOUT_MS);
    if (schema_check(sql, &schema_current) == 0) {
        sql_script(sql, "PRAGMA page_size = 4096; PRAGMA auto_vacuum = INCREMENTAL");
    }
    sql_script(sql, settings);
    sqlite3_wal_hook(sql->connection, note_wal_size, store);
    schema_migrate(sql, &schema_current);
    if (sql_is_ok(sql)) {
        sqlite3_db_config(sql->connection, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);
        find_wal(store, &store->wal_inode);
    }
}

void store_apply_budget(struct store *store, size_t tag_count)
{
    struct budget budget = budget_for(store->limits.max_bytes, tag_count);
    char pragmas[128];

    snprintf(pragmas, sizeof pragmas,
             "PRAGMA journal_size_limit = %" PRId64 "; PRAGMA cache_size = %" PRId64,
             2 * budget.checkpoint_bytes, budget.cache_bytes / PAGE_BYTES);
    sql_script(&store->sql, pragmas);
}

/* A checkpoint that stops halfway leaves a database that is sound only together with its WAL. */
static bool keep_wal(const char *wal)
{
    char kept[PATH_MAX];

    snprintf(kept, sizeof kept, "%s.moved", wal);
    if (rename(wal, kept) < 0) {
        return false;
    }
    log_warning("history: the moved file is not whole without %s; put that beside it, under its "
                "name with -wal added",
                kept);
    return true;
}

/*
 * SQLite finds a WAL by its name alone, and does not empty one whose database has moved. Left as it
 * is, the moved file would lack its last commits, and a file put in its place would get their
 * pages. The WAL's index goes too: a reader in this process that closed it would drop our locks.
 */
static void leave_moved_file(struct store *store)
{
    const char *database = sqlite3_db_filename(store->sql.connection, "main");
    char wal_index[PATH_MAX];
    ino_t inode;

    /* SQLite also calls a file moved that it cannot look up, as on a failing card. */
    if (access(database, F_OK) < 0 && errno != ENOENT) {
        return;
    }

    int result =
        sqlite3_wal_checkpoint_v2(store->sql.connection, NULL, SQLITE_CHECKPOINT_FULL, NULL, NULL);
    if (!find_wal(store, &inode) || inode != store->wal_inode) {
        return;
    }

    if (result == SQLITE_OK || !keep_wal(sqlite3_filename_wal(database))) {
        unlink(sqlite3_filename_wal(database));
    }
    snprintf(wal_index, sizeof wal_index, "%s-shm", database);
    unlink(wal_index);
}

void store_close(struct store *store)
{
    if (store->wal_inode != 0 && sql_has_moved(&store->sql)) {
        leave_moved_file(store);
    }
    sql_close(&store->sql);
    if (store->lock >= 0) {
        close(store->lock);
    }
    store->lock = -1;
    store->catalogue_version = 0;
    store->wal_bytes = 0;
    store->wal_inode = 0;
}

/* The database goes last, so that no new one ever meets the old WAL. */
void store_set_aside(struct store *store, const char *reason)
{
    static const char *const endings[] = {"-wal", "-shm", ""};
    char database[PATH_MAX];
    char aside[PATH_MAX];
    char from[PATH_MAX];
    char to[PATH_MAX];
    unsigned number = 0;

    /* Where the path is a symbolic link, the files are at its target, and the link stays. */
    text_copy(database, sizeof database, sqlite3_db_filename(store->sql.connection, "main"));
    do {
        snprintf(aside, sizeof aside, "%s.corrupt-%u", database, ++number);
    } while (access(aside, F_OK) == 0);

    sqlite3_db_config(store->sql.connection, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    sql_close(&store->sql);
    for (size_t i = 0; i < TAGWAY_COUNT(endings); i++) {
        snprintf(from, sizeof from, "%s%s", database, endings[i]);
        snprintf(to, sizeof to, "%s%s", aside, endings[i]);
        if (rename(from, to) < 0 && errno != ENOENT) {
            return;
        }
    }
    log_error("history: %s is corrupt (%s); it is set aside as %s, and a new one begins",
              store->path, reason, aside);
}
