/*
 * The pass: goes through the tags in small steps, deleting what has expired and folding the tail
 * into its place. Doing both in one transaction lets a freed page be written once, not twice.
 */
#include "base/clock.h"
#include "outlets/history/store/store_parts.h"

#define FOLD(tail)                                                                                 \
    "INSERT OR FAIL INTO sample SELECT s.tag, s.time, s.mark, s.value FROM batch b CROSS "         \
    "JOIN " tail " s WHERE b.position >= ? AND b.position < ? AND s.batch = b.position AND s.tag " \
    "BETWEEN ? AND ?"
#define ENDED_PERIODS \
    "SELECT span, time FROM period INDEXED BY new_period WHERE is_new AND time + span <= ?1"

enum {
    /* Every query pays one seek for each batch in the tails, and for each new period. */
    MOST_TAIL_BATCHES = 720,
    MOST_NEW_PERIODS = 60,
    TAGS_AT_ONCE = 16,
    ROWS_A_STEP = 60000,
    GROUPS_A_STEP = 16,
    INSTRUCTIONS_BETWEEN_LOOKS = 100000
};

struct adviser {
    enum step_advice (*advise)(void *context);
    void *context;
};

static enum step_advice ask(const struct adviser *adviser)
{
    return adviser->advise != NULL ? adviser->advise(adviser->context) : STEP_GO_ON;
}

static int must_abandon(void *context)
{
    return ask(context) == STEP_ABANDON;
}

static bool begin_pass_if_due(struct store *store)
{
    struct sql *sql = &store->sql;
    struct progress *progress = &store->progress;
    int64_t batches = sql_integer(
        sql, SQL_QUERY(sql, "SELECT count(*) FROM batch WHERE position >= ?", progress->tail_start),
        0);
    int64_t periods = sql_integer(
        sql, SQL_QUERY(sql, "SELECT count(*) FROM (" ENDED_PERIODS ")", progress->time_ms), 0);
    bool is_due =
        batches >= MOST_TAIL_BATCHES || periods >= 2 * MOST_NEW_PERIODS ||
        progress->next_position - progress->tail_start >= store_budget(store).staging_samples;

    if (!store_plan_deletion(store, is_due)) {
        return false;
    }
    progress->tail = !progress->tail;
    progress->fold_end = progress->next_position;
    progress->fold_before_ms = periods >= MOST_NEW_PERIODS / 2 ? progress->time_ms : INT64_MIN;
    progress->next_tag = 1;
    return true;
}

static int64_t fold_tags(struct store *store, int64_t first, int64_t last)
{
    static const char *const folds[] = {FOLD("tail_0"), FOLD("tail_1")};
    struct sql *sql = &store->sql;
    const struct progress *progress = &store->progress;
    int64_t rows = sql_change(sql, SQL_QUERY(sql, folds[progress->tail == 0],
                                             clock_max(progress->tail_start, progress->kept_start),
                                             progress->fold_end, first, last));

    rows += sql_change(
        sql, SQL_QUERY(sql,
                       "INSERT OR FAIL INTO old_summary SELECT s.* FROM (" ENDED_PERIODS ") p "
                       "CROSS JOIN new_summary s USING (span, time) WHERE tag BETWEEN ?2 AND ?3",
                       progress->fold_before_ms, first, last));

    sqlite3_stmt *periods = SQL_QUERY(sql, ENDED_PERIODS, progress->fold_before_ms);
    while (sql_row(sql, periods)) {
        sql_change(sql, SQL_QUERY(sql,
                                  "DELETE FROM new_summary WHERE span = ? AND time = ? "
                                  "AND tag BETWEEN ? AND ?",
                                  sqlite3_column_int64(periods, 0),
                                  sqlite3_column_int64(periods, 1), first, last));
    }
    return rows;
}

/* Emptying a whole table frees its pages without writing them. */
static void end_pass(struct store *store)
{
    struct sql *sql = &store->sql;
    struct progress *progress = &store->progress;

    sql_change(sql,
               SQL_PLAIN(sql, progress->tail == 0 ? "DELETE FROM tail_1" : "DELETE FROM tail_0"));
    store_delete_rest(store);
    sql_change(sql,
               SQL_PLAIN(sql, "UPDATE period INDEXED BY new_period SET is_new = 0 WHERE is_new "
                              "AND NOT EXISTS (SELECT 1 FROM new_summary s "
                              "WHERE s.span = period.span AND s.time = period.time)"));
    progress->tail_start = progress->fold_end;
    progress->next_tag = 0;
}

static void take_step(struct store *store, const struct adviser *adviser)
{
    struct progress *progress = &store->progress;
    int64_t most_rows = clock_min(ROWS_A_STEP, store_budget(store).checkpoint_bytes / 100);
    int64_t rows = 0;

    for (int group = 0; group < GROUPS_A_STEP && rows < most_rows; group++) {
        int64_t first = progress->next_tag;

        rows += store_delete_of_tags(store, first, first + TAGS_AT_ONCE - 1);
        rows += fold_tags(store, first, first + TAGS_AT_ONCE - 1);
        progress->next_tag += TAGS_AT_ONCE;
        if (progress->next_tag >= (int64_t)store->track_count) {
            end_pass(store);
            return;
        }
        if (ask(adviser) != STEP_GO_ON) {
            return;
        }
    }
}

/* Free pages are reused, and go back to the disk only from a file that is over its limit. */
static bool shrink_if_due(struct store *store)
{
    struct sql *sql = &store->sql;
    int64_t most_bytes = store->limits.max_bytes - store_budget(store).checkpoint_bytes;

    if (store->memory.figures.file_bytes <= most_bytes ||
        sql_integer(sql, SQL_PLAIN(sql, "PRAGMA freelist_count"), 0) == 0 ||
        sql_integer(sql, SQL_PLAIN(sql, "PRAGMA auto_vacuum"), 0) == 0) {
        return false;
    }
    sql_script(sql, "PRAGMA incremental_vacuum(256)");
    return true;
}

int store_compact(struct store *store, enum step_advice (*advise)(void *context), void *context,
                  struct tagway_error *error)
{
    struct adviser adviser = {advise, context};
    struct sql *sql = &store->sql;

    if (store->catalogue_version == 0) {
        return 0;
    }
    store_begin(store);
    if (store->catalogue_version == 0 && sql_is_ok(sql)) {
        return sql_finish(sql, error); /* another file: the next commit takes it over first */
    }

    if (sql_is_ok(sql) && (store->progress.next_tag > 0 || begin_pass_if_due(store))) {
        sqlite3_progress_handler(sql->connection, INSTRUCTIONS_BETWEEN_LOOKS, must_abandon,
                                 &adviser);
        take_step(store, &adviser);
        sqlite3_progress_handler(sql->connection, 0, NULL, NULL);
    } else if (!shrink_if_due(store) && sql_is_ok(sql)) {
        return sql_finish(sql, error);
    }
    return store_end(store, error) < 0 ? -1 : 1;
}
