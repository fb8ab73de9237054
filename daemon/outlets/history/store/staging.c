/* Appends samples to the tail, a batch at a time. */
#include <stdlib.h>

#include "base/clock.h"
#include "outlets/history/store/store_parts.h"

#define APPEND_TO(tail) "INSERT OR FAIL INTO " tail "(batch, tag, time, mark, value) VALUES "
#define ONE_ROW "(?1, ?, ?, ?, ?)"
#define FIVE(rows) rows "," rows "," rows "," rows "," rows

/* One statement for many rows keeps its place at the end of the tail, and so need not search. */
enum {
    MANY_ROWS = 25,
    ROW_PARAMETERS = 4
};

_Static_assert(BATCH_SAMPLES <= UINT16_MAX, "rows are counted in 16 bits");

/*
 * The rows' indices in the order of their keys; free() them. A tag's rows are in that order
 * already, so a counting sort by tag does it, in a fraction of qsort's time and memory.
 */
static uint16_t *order_rows(const struct store *store)
{
    uint16_t *order = memory_resize(NULL, store->row_count, sizeof *order);
    uint16_t *next_place = memory_new(store->track_count + 1, sizeof *next_place);

    for (size_t i = 0; i < store->row_count; i++) {
        next_place[store->rows[i].tag + 1]++;
    }
    for (size_t tag = 1; tag < store->track_count; tag++) {
        next_place[tag] += next_place[tag - 1];
    }
    for (size_t i = 0; i < store->row_count; i++) {
        order[next_place[store->rows[i].tag]++] = (uint16_t)i;
    }
    free(next_place);
    return order;
}

/* Returns the lowest lane in which the batch comes after all others: low numbers take no room. */
static int64_t add_batch(struct store *store)
{
    struct sql *sql = &store->sql;
    int64_t first_ms = INT64_MAX;
    int64_t last_ms = INT64_MIN;

    for (size_t i = 0; i < store->row_count; i++) {
        first_ms = clock_min(first_ms, store->rows[i].time_ms);
        last_ms = clock_max(last_ms, store->rows[i].time_ms);
    }

    int64_t lane = sql_integer(sql,
                               SQL_QUERY(sql,
                                         "SELECT coalesce((SELECT min(id) FROM lane WHERE "
                                         "last_time < ?), (SELECT max(id) + 1 FROM lane))",
                                         first_ms),
                               0);
    sql_change(sql, SQL_QUERY(sql, "REPLACE INTO lane VALUES (?, ?)", lane, last_ms));
    sql_change(sql, SQL_QUERY(sql, "INSERT INTO batch VALUES (?, ?, ?, ?, ?, ?)",
                              store->progress.next_position, (int64_t)store->row_count, lane,
                              first_ms, last_ms, store->progress.uptime_ms));
    return lane;
}

static void append(struct store *store, const char *insert, const uint16_t *order, size_t count,
                   int64_t lane)
{
    sqlite3_stmt *statement = SQL_QUERY(&store->sql, insert, store->progress.next_position);

    for (size_t i = 0; i < count; i++) {
        const struct row *row = &store->rows[order[i]];
        int first = 2 + (int)i * ROW_PARAMETERS;

        sqlite3_bind_int64(statement, first, row->tag);
        sqlite3_bind_int64(statement, first + 1, row->time_ms);
        sqlite3_bind_int64(statement, first + 2, row->mark | lane << MARK_LANE_SHIFT);
        sql_bind_value(statement, first + 3, &row->value);
    }
    sql_row(&store->sql, statement);
}

void store_end_batch(struct store *store)
{
    static const char *const inserts[][2] = {
        {APPEND_TO("tail_0") ONE_ROW, APPEND_TO("tail_0") FIVE(FIVE(ONE_ROW))},
        {APPEND_TO("tail_1") ONE_ROW, APPEND_TO("tail_1") FIVE(FIVE(ONE_ROW))},
    };
    struct progress *progress = &store->progress;

    if (store->row_count == 0) {
        return;
    }

    int64_t lane = add_batch(store);
    uint16_t *order = order_rows(store);

    for (size_t done = 0, count = 0; done < store->row_count; done += count) {
        count = store->row_count - done >= MANY_ROWS ? MANY_ROWS : 1;
        append(store, inserts[progress->tail != 0][count > 1], order + done, count, lane);
    }
    free(order);

    progress->next_position += (int64_t)store->row_count;
    store->memory.figures.samples += store->row_count;
    store->row_count = 0;
}

/* The flag tells the next run which tags a crash has left without their LOGGED_STOPPED. */
static void set_open(struct store *store, int64_t tag, bool is_open)
{
    struct sql *sql = &store->sql;
    struct track *track = &store->memory.tracks[tag];
    size_t *count = &store->memory.figures.logged_tags;

    if (track->is_open != is_open) {
        track->is_open = is_open;
        *count = is_open ? *count + 1 : *count - 1;
        sql_change(sql, SQL_QUERY(sql, "UPDATE tag SET is_logged = ? WHERE id = ?", is_open, tag));
    }
}

void store_add_sample(struct store *store, int64_t tag, const struct logged_sample *sample)
{
    struct track *track = &store->memory.tracks[tag];

    /* Within a batch, a tag's order by time must be the order in which it was recorded. */
    if (store->row_count == BATCH_SAMPLES ||
        (sample->time_ms < track->last_ms && track->batch == store->progress.next_position)) {
        store_end_batch(store);
    }
    track->repeat = sample->time_ms == track->last_ms ? track->repeat + 1 : 0;
    track->last_ms = sample->time_ms;
    track->batch = store->progress.next_position;

    int64_t mark = (int64_t)track->repeat << MARK_REPEAT_SHIFT |
                   (sql_hides_kind(&sample->value) ? MARK_HIDES_KIND : 0) | sample->quality;
    store->rows[store->row_count++] = (struct row){tag, sample->time_ms, mark, sample->value};
    if (sample->value.kind == VALUE_TEXT) {
        store->memory.figures.text_bytes += strlen(sample->value.text);
    }

    store_sum_sample(store, tag, sample);
    set_open(store, tag, sample->quality != LOGGED_STOPPED);
}

/* A view can only be ordered by time, so a gap never shares its millisecond with a value. */
void store_add_gap(struct store *store, int64_t time_ms, enum logged_quality quality)
{
    store_stop_summing(store, time_ms);
    for (size_t tag = 0; tag < store->track_count; tag++) {
        const struct track *track = &store->memory.tracks[tag];

        if (track->is_open) {
            bool is_taken = track->last_ms == time_ms || track->last_ms == time_ms + 1;

            store_add_sample(
                store, (int64_t)tag,
                &(struct logged_sample){is_taken ? track->last_ms + 1 : time_ms, quality});
        }
    }
    store_end_batch(store);
}
