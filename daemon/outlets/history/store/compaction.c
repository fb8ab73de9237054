/* Deletes and merges a tag's rows in one transaction, so that a freed page is written only once. */
#include "outlets/history/store/compaction.h"

#include <assert.h>

#include "base/clock.h"
#include "outlets/history/store/retention.h"

#define MERGE(table)                                                                       \
    "INSERT OR FAIL INTO sample SELECT s.tag, s.time, s.mark, s.value FROM batch b CROSS " \
    "JOIN " table                                                                          \
    " s WHERE b.position >= ? AND b.position < ? AND s.batch = b.position AND s.tag "      \
    "BETWEEN ? AND ?"
#define ENDED_PERIODS \
    "SELECT span, time FROM period INDEXED BY new_period WHERE is_new AND time + span <= ?1"

enum {
    /* Every query pays one seek for each staged batch, and for each new period. */
    MOST_STAGED_BATCHES = 720,
    MOST_NEW_PERIODS = 60,
    TAGS_AT_ONCE = 16,
    ROWS_A_STEP = 60000,
    GROUPS_A_STEP = 16,
    INSTRUCTIONS_BETWEEN_CHECKS = 100000
};

bool compaction_begin(struct transaction *transaction, const struct history_limits *limits,
                      size_t tag_count)
{
    struct sql *sql = transaction->sql;
    struct progress *progress = &transaction->progress;

    if (progress->next_tag > 0) {
        return true;
    }

    int64_t batches = sql_integer(
        sql,
        SQL_QUERY(sql, "SELECT count(*) FROM batch WHERE position >= ?", progress->staging_start),
        0);
    int64_t periods = sql_integer(
        sql, SQL_QUERY(sql, "SELECT count(*) FROM (" ENDED_PERIODS ")", progress->time_ms), 0);
    bool is_due =
        batches >= MOST_STAGED_BATCHES || periods >= 2 * MOST_NEW_PERIODS ||
        progress->next_position - progress->staging_start >= transaction->budget.staging_samples;

    if (!retention_plan(transaction, limits, tag_count, is_due)) {
        return false;
    }
    progress->staging_table = !progress->staging_table;
    progress->merge_end = progress->next_position;
    progress->merge_before_ms = periods >= MOST_NEW_PERIODS / 2 ? progress->time_ms : INT64_MIN;
    progress->next_tag = 1;
    return true;
}

static int64_t merge_tags(struct transaction *transaction, int64_t first, int64_t last)
{
    static const char *const merges[] = {MERGE("tail_0"), MERGE("tail_1")};
    struct sql *sql = transaction->sql;
    const struct progress *progress = &transaction->progress;
    int64_t rows =
        sql_change(sql, SQL_QUERY(sql, merges[progress->staging_table == 0],
                                  clock_max(progress->staging_start, progress->kept_start),
                                  progress->merge_end, first, last));

    rows += sql_change(
        sql, SQL_QUERY(sql,
                       "INSERT OR FAIL INTO old_summary SELECT s.* FROM (" ENDED_PERIODS ") p "
                       "CROSS JOIN new_summary s USING (span, time) WHERE tag BETWEEN ?2 AND ?3",
                       progress->merge_before_ms, first, last));

    sqlite3_stmt *periods = SQL_QUERY(sql, ENDED_PERIODS, progress->merge_before_ms);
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
static void finish(struct transaction *transaction)
{
    struct sql *sql = transaction->sql;
    struct progress *progress = &transaction->progress;

    sql_change(sql, SQL_PLAIN(sql, progress->staging_table == 0 ? "DELETE FROM tail_1"
                                                                : "DELETE FROM tail_0"));
    retention_finish(transaction);
    sql_change(sql,
               SQL_PLAIN(sql, "UPDATE period INDEXED BY new_period SET is_new = 0 WHERE is_new "
                              "AND NOT EXISTS (SELECT 1 FROM new_summary s "
                              "WHERE s.span = period.span AND s.time = period.time)"));
    progress->staging_start = progress->merge_end;
    progress->next_tag = 0;
}

static int is_abandoned(void *abandon)
{
    return abandon != NULL && atomic_load((atomic_bool *)abandon);
}

void compaction_step(struct transaction *transaction, size_t tag_count, int64_t until_ns,
                     atomic_bool *abandon)
{
    struct progress *progress = &transaction->progress;
    sqlite3 *connection = transaction->sql->connection;
    int64_t most_rows = clock_min(ROWS_A_STEP, transaction->budget.checkpoint_bytes / 100);
    int64_t rows = 0;

    assert(progress->next_tag > 0);
    sqlite3_progress_handler(connection, INSTRUCTIONS_BETWEEN_CHECKS, is_abandoned, abandon);
    for (int group = 0; group < GROUPS_A_STEP && rows < most_rows; group++) {
        int64_t first = progress->next_tag;

        rows += retention_delete_tags(transaction, first, first + TAGS_AT_ONCE - 1);
        rows += merge_tags(transaction, first, first + TAGS_AT_ONCE - 1);
        progress->next_tag += TAGS_AT_ONCE;
        if (progress->next_tag >= (int64_t)tag_count) {
            finish(transaction);
            break;
        }
        if (is_abandoned(abandon) || tagway_now_ns() >= until_ns) {
            break;
        }
    }
    sqlite3_progress_handler(connection, 0, NULL, NULL);
}
