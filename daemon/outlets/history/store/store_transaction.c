/* Frames the store's transactions, and keeps the WAL within its limits. */
#include "base/log.h"
#include "base/text/text.h"
#include "outlets/history/store/store_parts.h"

enum {
    PROGRESS_COLUMNS = sizeof(struct progress) / sizeof(int64_t)
};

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

    if (sql_has_moved(sql)) {
        log_warning("history: %s was moved or deleted; opening it anew", store->path);
        store_close(store);
    }
    if (sql->connection == NULL) {
        store_open(store);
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
        store_set_aside(store, error->message);
    }
    /* Any other fault may lie in how the file was opened, and closing it lets the WAL be reused. */
    if (store->catalogue_version == 0 || (failure != SQLITE_BUSY && failure != SQLITE_INTERRUPT)) {
        store_close(store);
    }
    return tagway_error_prefix(error, "%s", store->path);
}
