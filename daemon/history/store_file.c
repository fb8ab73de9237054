/* Opens the database, frames its transactions, and deals with what goes wrong with the file. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "history/store_parts.h"

enum {
    LOCK_PATIENCE_MS = 200,
    PROGRESS_COLUMNS = sizeof(struct progress) / sizeof(int64_t)
};

/* Debian's SQLite overwrites deleted pages unless told not to, which doubles the wear. */
static const char settings[] =
    "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = OFF;"
    "PRAGMA temp_store = MEMORY";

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
    } else if (flock(store->lock, LOCK_EX | LOCK_NB) < 0) {
        sql_fail(&store->sql, SQLITE_LOCKED, "another tagway is logging to it");
    }
}

static int note_wal_size(void *context, sqlite3 *connection, const char *name, int pages)
{
    struct store *store = context;

    store->wal_bytes = (int64_t)pages * PAGE_BYTES;
    return SQLITE_OK;
}

static void open_file(struct store *store)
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
    sqlite3_busy_timeout(sql->connection, LOCK_PATIENCE_MS);
    if (schema_check(sql, &schema_current) == 0) {
        sql_script(sql, "PRAGMA page_size = 4096; PRAGMA auto_vacuum = INCREMENTAL");
    }
    sql_script(sql, settings);
    sqlite3_wal_hook(sql->connection, note_wal_size, store);
    schema_migrate(sql, &schema_current);
    if (sql_is_ok(sql)) {
        sqlite3_db_config(sql->connection, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);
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

void store_close(struct store *store)
{
    sql_close(&store->sql);
    if (store->lock >= 0) {
        close(store->lock);
    }
    store->lock = -1;
    store->edition = 0;
    store->wal_bytes = 0;
}

/* The database goes last, so that no new one ever meets the old WAL. */
static void set_aside(struct store *store, const char *reason)
{
    static const char *const endings[] = {"-wal", "-shm", ""};
    char aside[PATH_MAX];
    char from[PATH_MAX];
    char to[PATH_MAX];
    unsigned number = 0;

    do {
        snprintf(aside, sizeof aside, "%s.corrupt-%u", store->path, ++number);
    } while (access(aside, F_OK) == 0);

    sqlite3_db_config(store->sql.connection, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    sql_close(&store->sql);
    for (size_t i = 0; i < TAGWAY_COUNT(endings); i++) {
        snprintf(from, sizeof from, "%s%s", store->path, endings[i]);
        snprintf(to, sizeof to, "%s%s", aside, endings[i]);
        if (rename(from, to) < 0 && errno != ENOENT) {
            return;
        }
    }
    log_error("history: %s is corrupt (%s); it is set aside as %s, and a new one begins",
              store->path, reason, aside);
}

/* Deleting would only make a pinned WAL grow, so nothing at all is written past its limit. */
static void limit_wal(struct store *store)
{
    struct sql *sql = &store->sql;

    if (!sql_is_ok(sql) || store->wal_bytes < store_budget(store).wal_bytes) {
        return;
    }

    int result =
        sqlite3_wal_checkpoint_v2(sql->connection, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    if (result == SQLITE_BUSY) {
        sql_fail(sql, SQLITE_BUSY,
                 "another program has kept a read open while the WAL grew to %lld MB; logging is "
                 "paused until that reader ends",
                 (long long)store->wal_bytes / 1000000);
    }
    sql_check(sql, result);
    store->wal_bytes = sql_is_ok(sql) ? 0 : store->wal_bytes;
}

void store_begin(struct store *store)
{
    struct sql *sql = &store->sql;
    int64_t columns[PROGRESS_COLUMNS];

    if (sql->connection != NULL && sql_has_moved(sql)) {
        log_warning("history: %s was moved or deleted; opening it anew", store->path);
        store_close(store);
    }
    if (sql->connection == NULL) {
        open_file(store);
    }
    limit_wal(store);
    sql_change(sql, SQL_PLAIN(sql, "BEGIN IMMEDIATE"));

    sqlite3_stmt *row = SQL_PLAIN(sql, "SELECT * FROM progress");
    if (!sql_row(sql, row)) {
        sql_fail(sql, SQLITE_CORRUPT, "its table \"progress\" is empty");
        return;
    }
    for (int i = 0; i < PROGRESS_COLUMNS; i++) {
        columns[i] = sqlite3_column_int64(row, i);
    }
    sqlite3_reset(row);
    memcpy(&store->progress, columns, sizeof columns);
}

static void checkpoint(struct store *store)
{
    sqlite3_wal_checkpoint_v2(store->sql.connection, NULL, SQLITE_CHECKPOINT_PASSIVE, NULL, NULL);
}

int store_end(struct store *store, struct tagway_error *error)
{
    struct sql *sql = &store->sql;
    int64_t columns[PROGRESS_COLUMNS];

    memcpy(columns, &store->progress, sizeof columns);
    sql_change(sql, sql_query(sql,
                              "REPLACE INTO progress(rowid, run, time, uptime, summed_until, "
                              "next_position, kept_start, tail, tail_start, fold_end, next_tag, "
                              "fold_before, minute_uptime, hour_uptime, write_uptime) "
                              "VALUES (1, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                              columns, PROGRESS_COLUMNS));
    int64_t pages = sql_integer(sql, SQL_PLAIN(sql, "PRAGMA page_count"), 0);
    sql_change(sql, SQL_PLAIN(sql, "COMMIT"));

    int failure = sql->failure;
    if (sql_finish(sql, error) == 0) {
        store->memory.figures.file_bytes = pages * PAGE_BYTES;
        if (store->wal_bytes >= store_budget(store).checkpoint_bytes) {
            checkpoint(store);
        }
        return 0;
    }

    if (failure == SQLITE_CORRUPT || failure == SQLITE_NOTADB) {
        set_aside(store, error->message);
    }
    /* Any other fault may lie in how the file was opened, and closing it lets the WAL be reused. */
    if (store->edition == 0 || (failure != SQLITE_BUSY && failure != SQLITE_INTERRUPT)) {
        store_close(store);
    }
    return tagway_error_prefix(error, "%s", store->path);
}
