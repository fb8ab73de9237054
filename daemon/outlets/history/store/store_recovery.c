/* Takes a database over from the run before, and closes its record if it crashed. */
#include "outlets/history/store/store_parts.h"

#define UNFOLDED(tail)                                                                          \
    "SELECT time, mark, value, tag FROM " tail " WHERE time <= ? AND (batch >= ? OR tag >= ?) " \
    "ORDER BY batch, tag, time, mark"

static void replay(struct store *store, sqlite3_stmt *row)
{
    while (sql_row(&store->sql, row)) {
        struct logged_sample sample = schema_column_sample(row);
        int64_t tag = sqlite3_column_int64(row, 3);

        if (tag > 0 && tag < (int64_t)store->track_count && store->memory.tracks[tag].is_open) {
            store_sum_sample(store, tag, &sample);
        }
    }
}

static void reopen_track(struct store *store, int64_t tag)
{
    const struct progress *progress = &store->progress;

    store->memory.tracks[tag] = (struct track){.is_open = true, .held.quality = LOGGED_STOPPED};
    store->memory.figures.logged_tags++;
    replay(
        store,
        SQL_QUERY(
            &store->sql,
            "SELECT time, mark, value, tag FROM sample WHERE tag = ?1 AND time <= ?3 AND time >= "
            "coalesce((SELECT max(time) FROM sample WHERE tag = ?1 AND time < ?2), ?2) "
            "ORDER BY time, mark",
            tag, progress->summed_until_ms, progress->time_ms));
}

/* The minute that a crash cut short is summed up again: folded samples first, then the tails. */
static void replay_last_minute(struct store *store)
{
    static const char *const tails[] = {UNFOLDED("tail_0"), UNFOLDED("tail_1")};
    struct sql *sql = &store->sql;
    const struct progress *progress = &store->progress;
    sqlite3_stmt *open_tags = SQL_PLAIN(sql, "SELECT id FROM tag WHERE is_logged AND id > 0");
    const size_t oldest_first[] = {progress->tail == 0, progress->tail != 0};

    while (sql_row(sql, open_tags)) {
        reopen_track(store, sqlite3_column_int64(open_tags, 0));
    }
    for (size_t i = 0; i < TAGWAY_COUNT(tails) && store->memory.figures.logged_tags > 0; i++) {
        replay(store, SQL_QUERY(sql, tails[oldest_first[i]], progress->time_ms, progress->fold_end,
                                progress->next_tag));
    }
}

/* Time without a daemon counts towards ages, unless it is so long that the clock may be wrong. */
static void count_downtime(struct store *store, int64_t now_ms)
{
    int64_t downtime_ms = now_ms - store->progress.time_ms;

    if (downtime_ms > 0 && downtime_ms <= store->limits.keep_ns / TAGWAY_MILLISECOND / 10) {
        store->progress.uptime_ms += downtime_ms;
    }
}

void store_take_over(struct store *store, int64_t now_ms)
{
    struct progress *progress = &store->progress;

    memset(store->memory.tracks, 0, store->track_count * sizeof(struct track));
    store->memory.figures.logged_tags = 0;
    store->memory.figures.new_files += store->has_begun ? 1 : 0;
    store->memory.is_summing = true;
    replay_last_minute(store);
    store_add_gap(store, progress->time_ms + 1, LOGGED_STOPPED);

    /* Whoever follows the journal must not meet a position twice, even in a new file. */
    if (progress->next_position == 0) {
        progress->next_position = progress->kept_start = store->committed_position;
        progress->tail_start = progress->fold_end = store->committed_position;
    }
    count_downtime(store, now_ms);
    progress->run = store->run;
}
