/* Sums up each tag's minute, and adds it to its hour. */
#include "base/clock.h"
#include "outlets/history/store/store_parts.h"

#define FIND_IN(table) \
    "SELECT " AGGREGATE_COLUMNS " FROM " table " WHERE tag = ? AND span = ? AND time = ?"
#define SAVE_IN(table) "REPLACE INTO " table " VALUES (?, ?, ?, ?, ?, ?, ?, ?)"

struct period {
    int64_t span_ms;
    int64_t start_ms;
    /* It may have rows: an hour under way, or a minute that a restart or the clock revisits. */
    bool is_known;
};

static struct period note_period(struct store *store, int64_t span_ms)
{
    struct sql *sql = &store->sql;
    int64_t start_ms = period_start(store->progress.summed_until_ms, span_ms);
    bool is_known = sql_integer(
        sql, SQL_QUERY(sql, "SELECT 1 FROM period WHERE span = ? AND time = ?", span_ms, start_ms),
        0);

    sql_change(sql, SQL_QUERY(sql, "REPLACE INTO period VALUES (?, ?, ?, 1)", span_ms, start_ms,
                              store->progress.uptime_ms));
    return (struct period){span_ms, start_ms, is_known};
}

static bool merge_stored(struct sql *sql, const char *query, int64_t tag,
                         const struct period *period, struct aggregate *aggregate)
{
    sqlite3_stmt *row = SQL_QUERY(sql, query, tag, period->span_ms, period->start_ms);

    if (!sql_row(sql, row)) {
        return false;
    }

    struct aggregate stored = aggregate_from_row(row, 0);
    sqlite3_reset(row);
    aggregate_merge(aggregate, &stored);
    return true;
}

/* A row stays in the table that has it, so that no period of a tag is ever in both. */
static void save(struct sql *sql, int64_t tag, const struct period *period,
                 struct aggregate aggregate)
{
    bool is_folded = period->is_known &&
                     !merge_stored(sql, FIND_IN("new_summary"), tag, period, &aggregate) &&
                     merge_stored(sql, FIND_IN("old_summary"), tag, period, &aggregate);
    sqlite3_stmt *replace =
        SQL_QUERY(sql, is_folded ? SAVE_IN("old_summary") : SAVE_IN("new_summary"), tag,
                  period->span_ms, period->start_ms);

    aggregate_bind(replace, 4, &aggregate);
    sql_change(sql, replace);
}

static void hold_until(struct track *track, int64_t time_ms)
{
    if (time_ms > track->held.time_ms) {
        aggregate_add(&track->minute, &track->held, time_ms - track->held.time_ms);
        track->held.time_ms = time_ms;
    }
}

static void write_minute(struct store *store, int64_t end_ms)
{
    struct period periods[2] = {0};

    for (size_t tag = 0; tag < store->track_count; tag++) {
        struct track *track = &store->memory.tracks[tag];

        if (track->is_open) {
            hold_until(track, end_ms);
        } else if (track->minute.good_ms == 0) {
            continue;
        }
        if (periods[0].span_ms == 0) {
            periods[0] = note_period(store, MINUTE_MS);
            periods[1] = note_period(store, HOUR_MS);
        }
        save(&store->sql, (int64_t)tag, &periods[0], track->minute);
        save(&store->sql, (int64_t)tag, &periods[1], track->minute);
        track->minute = (struct aggregate){0};
    }
    store->progress.summed_until_ms = end_ms;
}

static void write_whole_minutes(struct store *store, int64_t time_ms)
{
    int64_t end_ms = period_start(store->progress.summed_until_ms, MINUTE_MS) + MINUTE_MS;
    /* Nothing vouches for a value through more than a day without any sign of life. */
    int64_t last_ms = clock_min(time_ms, end_ms + DAY_MS);

    for (; end_ms <= last_ms && sql_is_ok(&store->sql); end_ms += MINUTE_MS) {
        write_minute(store, end_ms);
    }
}

void store_stop_summing(struct store *store, int64_t time_ms)
{
    if (store->memory.is_summing) {
        write_whole_minutes(store, time_ms);
        write_minute(store, clock_min(clock_max(time_ms, store->progress.summed_until_ms),
                                      store->progress.summed_until_ms + MINUTE_MS));
    }
    for (size_t tag = 0; tag < store->track_count; tag++) {
        store->memory.tracks[tag].held = (struct logged_sample){.quality = LOGGED_LOST};
    }
    store->memory.is_summing = false;
}

void store_sum_until(struct store *store, int64_t time_ms)
{
    if (store->memory.is_summing && time_ms - store->progress.summed_until_ms > DAY_MS) {
        store_stop_summing(store, store->progress.summed_until_ms);
    }
    if (!store->memory.is_summing) {
        store->memory.is_summing = true;
        store->progress.summed_until_ms = time_ms;
    }
    write_whole_minutes(store, time_ms);
}

void store_sum_sample(struct store *store, int64_t tag, const struct logged_sample *sample)
{
    struct track *track = &store->memory.tracks[tag];
    int64_t time_ms = clock_max(sample->time_ms, store->progress.summed_until_ms);

    if (track->is_open && logged_quality_is_fresh(track->held.quality)) {
        time_ms = clock_max(time_ms, track->held.time_ms);
        hold_until(track, time_ms);
    }
    track->held = *sample;
    track->held.time_ms = time_ms;
    /* A value that lasts no whole millisecond is an extreme all the same. */
    if (sample->time_ms >= store->progress.summed_until_ms) {
        aggregate_add(&track->minute, sample, 0);
    }
}
