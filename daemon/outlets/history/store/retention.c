/*
 * Chooses and deletes what has expired. Data goes in the order in which it was recorded, and its
 * age is counted in uptime, so neither depends on what the clock said then or says now.
 */
#include <math.h>

#include "base/clock.h"
#include "outlets/history/store/store_parts.h"

enum {
    SAMPLES,
    WRITES,
    MINUTES,
    HOURS,
    KINDS
};

enum {
    MOST_PERIODS_A_PASS = 600,
    MOST_WRITES_A_PASS = 20000,
    /* A row and its index entry, beside their text; and how many of the newest tell that. */
    WRITE_BYTES = 48,
    WRITES_MEASURED = 100,
    /* Deleting a few summaries of every tag writes as many pages as deleting many. */
    PERIODS_WORTH_DELETING = 30
};

/* Data may outstay `keep` by this share before it gets a pass of its own. */
static const double overstay = 0.1;
/* Of all the data, a pass that makes room deletes between these shares. */
static const double least_cut = 0.001;
static const double most_cut = 0.25;

/* For each kind, in milliseconds. */
struct ages {
    double oldest[KINDS];
    double kept[KINDS];
};

static struct ages find_ages(struct store *store)
{
    static const char *const oldest[KINDS] = {
        [SAMPLES] = "SELECT uptime FROM batch ORDER BY position LIMIT 1",
        [WRITES] = "SELECT uptime FROM write ORDER BY id LIMIT 1",
        [MINUTES] = "SELECT min(uptime) FROM period WHERE span = 60000",
        [HOURS] = "SELECT min(uptime) FROM period WHERE span = 3600000",
    };
    const struct history_limits *limits = &store->limits;
    const int64_t keep_ns[KINDS] = {limits->keep_ns, limits->keep_ns, limits->keep_minutes_ns,
                                    limits->keep_hours_ns};
    int64_t now_ms = store->progress.uptime_ms;
    struct ages ages;

    for (int kind = 0; kind < KINDS; kind++) {
        int64_t then_ms = sql_integer(&store->sql, SQL_PLAIN(&store->sql, oldest[kind]), now_ms);

        ages.oldest[kind] = (double)(now_ms - then_ms);
        ages.kept[kind] = (double)keep_ns[kind] / TAGWAY_MILLISECOND;
    }
    return ages;
}

static int64_t bytes_of_writes(struct sql *sql)
{
    return sql_integer(
        sql,
        SQL_QUERY(sql,
                  "SELECT (max(id) - (SELECT min(id) FROM write) + 1) * (? + avg(length(tag) + "
                  "coalesce(length(value), 0) + length(client) + length(result))) "
                  "FROM (SELECT * FROM write ORDER BY id DESC LIMIT ?)",
                  WRITE_BYTES, WRITES_MEASURED),
        0);
}

/*
 * Samples and writes give way first; summaries only where they take more than their share. Writes
 * beyond such a share go alone, or a client that writes without end would push out all samples.
 */
static void make_room(struct store *store, struct ages *ages, double excess)
{
    double left = 1 - fmin(fmax(excess, least_cut), most_cut);
    double sample_age_ms = left * fmax(ages->oldest[SAMPLES], ages->oldest[WRITES]);
    double periods =
        (double)store_budget(store).summary_bytes / ((double)store->track_count * SUMMARY_BYTES);
    const double longest_ms[KINDS] = {[MINUTES] = periods * MINUTE_MS, [HOURS] = periods * HOUR_MS};

    if (bytes_of_writes(&store->sql) > store_budget(store).summary_bytes) {
        ages->kept[WRITES] = fmin(ages->kept[WRITES], left * ages->oldest[WRITES]);
        return;
    }
    for (int kind = 0; kind < KINDS; kind++) {
        ages->kept[kind] = fmin(ages->kept[kind], fmax(sample_age_ms, longest_ms[kind]));
    }
}

/* The WAL does not count: deleting cannot make it smaller. */
static int64_t used_bytes(struct sql *sql)
{
    return PAGE_BYTES * (sql_integer(sql, SQL_PLAIN(sql, "PRAGMA page_count"), 0) -
                         sql_integer(sql, SQL_PLAIN(sql, "PRAGMA freelist_count"), 0));
}

/* The latest uptime that has expired. */
static int64_t cutoff(const struct store *store, const struct ages *ages, int kind)
{
    return store->progress.uptime_ms - (int64_t)fmax(1, ages->kept[kind]);
}

/* A batch's uptime never falls as positions rise, so the search ends at the first one to stay. */
static int64_t plan_samples(struct store *store, int64_t cutoff_ms)
{
    struct sql *sql = &store->sql;
    const struct progress *progress = &store->progress;
    int64_t most = progress->kept_start + 2 * store_budget(store).staging_samples;

    return sql_integer(sql,
                       SQL_QUERY(sql,
                                 "SELECT position FROM batch WHERE uptime > ? OR position >= ? "
                                 "ORDER BY position LIMIT 1",
                                 cutoff_ms, most),
                       progress->next_position);
}

static int64_t plan_periods(struct store *store, int64_t span_ms, int64_t cutoff_ms, bool is_urgent)
{
    struct sql *sql = &store->sql;

    return sql_integer(
        sql,
        SQL_QUERY(sql,
                  "SELECT max(uptime) FROM (SELECT uptime FROM period WHERE span = ? "
                  "AND uptime <= ? ORDER BY uptime LIMIT ?) HAVING count(*) >= ?",
                  span_ms, cutoff_ms, MOST_PERIODS_A_PASS, is_urgent ? 1 : PERIODS_WORTH_DELETING),
        -1);
}

bool store_plan_deletion(struct store *store, bool is_pass_due)
{
    struct progress *progress = &store->progress;
    struct budget budget = store_budget(store);
    struct ages ages = find_ages(store);
    int64_t used = used_bytes(&store->sql);
    bool is_urgent = used > budget.urgent_bytes;
    bool has_expired = false;

    for (int kind = 0; kind < KINDS; kind++) {
        is_urgent |= ages.oldest[kind] > ages.kept[kind] * (1 + overstay);
    }
    if (used > budget.data_bytes) {
        make_room(store, &ages, (double)(used - budget.data_bytes) / (double)used);
    }
    for (int kind = 0; kind < KINDS; kind++) {
        has_expired |= ages.oldest[kind] >= fmax(1, ages.kept[kind]);
    }
    if (!is_pass_due && !(is_urgent && has_expired)) {
        return false;
    }

    progress->write_uptime_ms = cutoff(store, &ages, WRITES);
    progress->kept_start = plan_samples(store, cutoff(store, &ages, SAMPLES));
    progress->minute_uptime_ms =
        plan_periods(store, MINUTE_MS, cutoff(store, &ages, MINUTES), is_urgent);
    progress->hour_uptime_ms = plan_periods(store, HOUR_MS, cutoff(store, &ages, HOURS), is_urgent);
    return true;
}

#define EXPIRED_PERIODS                                                            \
    "SELECT span, time FROM period WHERE span = 60000 AND uptime <= ?1 UNION ALL " \
    "SELECT span, time FROM period WHERE span = 3600000 AND uptime <= ?2"

static int64_t delete_samples(struct store *store, int64_t first_tag, int64_t last_tag)
{
    struct sql *sql = &store->sql;
    sqlite3_stmt *lanes = SQL_QUERY(
        sql,
        "SELECT lane, min(first_time), max(last_time) FROM batch WHERE position < ? GROUP BY lane",
        clock_min(store->progress.kept_start, store->progress.tail_start));
    int64_t rows = 0;

    while (sql_row(sql, lanes)) {
        for (int64_t tag = first_tag; tag <= last_tag; tag++) {
            rows += sql_change(
                sql, SQL_QUERY(sql,
                               "DELETE FROM sample WHERE tag = ? AND " SQL_LANE_OF_MARK " = ? "
                               "AND time BETWEEN ? AND ?",
                               tag, sqlite3_column_int64(lanes, 0), sqlite3_column_int64(lanes, 1),
                               sqlite3_column_int64(lanes, 2)));
        }
    }
    return rows;
}

int64_t store_delete_of_tags(struct store *store, int64_t first_tag, int64_t last_tag)
{
    struct sql *sql = &store->sql;
    int64_t rows = delete_samples(store, first_tag, last_tag);
    sqlite3_stmt *periods = SQL_QUERY(sql, EXPIRED_PERIODS, store->progress.minute_uptime_ms,
                                      store->progress.hour_uptime_ms);

    while (sql_row(sql, periods)) {
        int64_t span_ms = sqlite3_column_int64(periods, 0);
        int64_t time_ms = sqlite3_column_int64(periods, 1);

        for (int64_t tag = first_tag; tag <= last_tag; tag++) {
            rows += sql_change(
                sql,
                SQL_QUERY(sql, "DELETE FROM old_summary WHERE tag = ? AND span = ? AND time = ?",
                          tag, span_ms, time_ms));
        }
        rows += sql_change(sql, SQL_QUERY(sql,
                                          "DELETE FROM new_summary WHERE span = ? AND time = ? "
                                          "AND tag BETWEEN ? AND ?",
                                          span_ms, time_ms, first_tag, last_tag));
    }
    return rows;
}

void store_delete_rest(struct store *store)
{
    struct sql *sql = &store->sql;
    const struct progress *progress = &store->progress;

    sql_change(sql, SQL_QUERY(sql, "DELETE FROM batch WHERE position < ?", progress->kept_start));
    sql_change(sql, SQL_QUERY(sql,
                              "DELETE FROM period WHERE (span = 60000 AND uptime <= ?) "
                              "OR (span = 3600000 AND uptime <= ?)",
                              progress->minute_uptime_ms, progress->hour_uptime_ms));
    sql_change(sql, SQL_QUERY(sql,
                              "DELETE FROM write WHERE id < (SELECT min(id) FROM write) + ? "
                              "AND uptime <= ?",
                              MOST_WRITES_A_PASS, progress->write_uptime_ms));
}
