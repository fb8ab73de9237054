/* Gathers samples, gives each a key of its own, and writes them in the order of those keys. */
#include "outlets/history/store/staging.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"

#define APPEND_TO(table) "INSERT OR FAIL INTO " table "(batch, tag, time, mark, value) VALUES "
#define ONE_ROW "(?1, ?, ?, ?, ?)"
#define FIVE(rows) rows "," rows "," rows "," rows "," rows

enum {
    BATCH_SAMPLES = 32768,
    /* One INSERT of many rows seeks the end of the table only once. */
    MANY_ROWS = 25,
    ROW_PARAMETERS = 4
};

_Static_assert(BATCH_SAMPLES <= UINT16_MAX, "rows are counted in 16 bits");

struct row {
    int64_t tag;
    int64_t time_ms;
    int64_t mark;
    struct value value;
};

/* A tag's last sample: its batch, its time, and how many came before it in that millisecond. */
struct last_key {
    int64_t batch;
    int64_t time_ms;
    uint32_t repeat;
};

struct staging {
    struct transaction *transaction;
    /* By tag id; and as they were when the transaction began. */
    struct last_key *keys;
    struct last_key *saved_keys;
    size_t tag_count;
    /* The batch that is being gathered. */
    struct row *rows;
    size_t row_count;
};

struct staging *staging_new(void)
{
    struct staging *staging = memory_new(1, sizeof *staging);

    staging->rows = memory_resize(NULL, BATCH_SAMPLES, sizeof *staging->rows);
    return staging;
}

void staging_free(struct staging *staging)
{
    free(staging->keys);
    free(staging->saved_keys);
    free(staging->rows);
    free(staging);
}

void staging_begin(struct staging *staging, struct transaction *transaction, size_t tag_count)
{
    assert(staging->row_count == 0);
    if (tag_count > staging->tag_count) {
        staging->keys = memory_resize(staging->keys, tag_count, sizeof *staging->keys);
        staging->saved_keys = memory_resize(staging->saved_keys, tag_count, sizeof *staging->keys);
        while (staging->tag_count < tag_count) {
            staging->keys[staging->tag_count++] = (struct last_key){0};
        }
    }
    memcpy(staging->saved_keys, staging->keys, staging->tag_count * sizeof *staging->keys);
    staging->transaction = transaction;
}

void staging_undo(struct staging *staging)
{
    memcpy(staging->keys, staging->saved_keys, staging->tag_count * sizeof *staging->keys);
}

void staging_reset(struct staging *staging)
{
    memset(staging->keys, 0, staging->tag_count * sizeof *staging->keys);
}

/*
 * The rows' indices in the order of their keys; free() them. A tag's rows are in that order
 * already, so a counting sort by tag does it, in a fraction of qsort's time and memory.
 */
static uint16_t *order_rows(const struct staging *staging)
{
    uint16_t *order = memory_resize(NULL, staging->row_count, sizeof *order);
    uint16_t *next_place = memory_new(staging->tag_count + 1, sizeof *next_place);

    for (size_t i = 0; i < staging->row_count; i++) {
        next_place[staging->rows[i].tag + 1]++;
    }
    for (size_t tag = 1; tag < staging->tag_count; tag++) {
        next_place[tag] += next_place[tag - 1];
    }
    for (size_t i = 0; i < staging->row_count; i++) {
        order[next_place[staging->rows[i].tag]++] = (uint16_t)i;
    }
    free(next_place);
    return order;
}

/* Returns its clock epoch: the lowest in which it is the latest batch, as low numbers are short. */
static int64_t add_batch(struct staging *staging)
{
    struct sql *sql = staging->transaction->sql;
    int64_t first_ms = INT64_MAX;
    int64_t last_ms = INT64_MIN;

    for (size_t i = 0; i < staging->row_count; i++) {
        first_ms = clock_min(first_ms, staging->rows[i].time_ms);
        last_ms = clock_max(last_ms, staging->rows[i].time_ms);
    }

    int64_t epoch = sql_integer(sql,
                                SQL_QUERY(sql,
                                          "SELECT coalesce((SELECT min(id) FROM lane WHERE "
                                          "last_time < ?), (SELECT max(id) + 1 FROM lane))",
                                          first_ms),
                                0);
    sql_change(sql, SQL_QUERY(sql, "REPLACE INTO lane VALUES (?, ?)", epoch, last_ms));
    sql_change(sql,
               SQL_QUERY(sql, "INSERT INTO batch VALUES (?, ?, ?, ?, ?, ?)",
                         staging->transaction->progress.next_position, (int64_t)staging->row_count,
                         epoch, first_ms, last_ms, staging->transaction->progress.uptime_ms));
    return epoch;
}

static void append(struct staging *staging, const char *insert, const uint16_t *order, size_t count,
                   int64_t epoch)
{
    sqlite3_stmt *statement =
        SQL_QUERY(staging->transaction->sql, insert, staging->transaction->progress.next_position);

    for (size_t i = 0; i < count; i++) {
        const struct row *row = &staging->rows[order[i]];
        int first = 2 + (int)i * ROW_PARAMETERS;

        sqlite3_bind_int64(statement, first, row->tag);
        sqlite3_bind_int64(statement, first + 1, row->time_ms);
        sqlite3_bind_int64(statement, first + 2, row->mark | epoch << MARK_EPOCH_SHIFT);
        sql_bind_value(statement, first + 3, &row->value);
    }
    sql_row(staging->transaction->sql, statement);
}

void staging_write_batch(struct staging *staging)
{
    static const char *const inserts[][2] = {
        {APPEND_TO("tail_0") ONE_ROW, APPEND_TO("tail_0") FIVE(FIVE(ONE_ROW))},
        {APPEND_TO("tail_1") ONE_ROW, APPEND_TO("tail_1") FIVE(FIVE(ONE_ROW))},
    };
    struct progress *progress = &staging->transaction->progress;

    if (staging->row_count == 0) {
        return;
    }

    int64_t epoch = add_batch(staging);
    uint16_t *order = order_rows(staging);

    for (size_t done = 0, count = 0; done < staging->row_count; done += count) {
        count = staging->row_count - done >= MANY_ROWS ? MANY_ROWS : 1;
        append(staging, inserts[progress->staging_table != 0][count > 1], order + done, count,
               epoch);
    }
    free(order);

    progress->next_position += (int64_t)staging->row_count;
    memory_release_spare(staging->rows, BATCH_SAMPLES * sizeof *staging->rows,
                         staging->row_count * sizeof *staging->rows);
    staging->row_count = 0;
}

void staging_add(struct staging *staging, size_t tag, const struct logged_sample *sample)
{
    assert(tag < staging->tag_count);
    const struct progress *progress = &staging->transaction->progress;
    struct last_key *key = &staging->keys[tag];

    /* Within a batch, a tag's order by time must be the order in which it was recorded. */
    if (staging->row_count == BATCH_SAMPLES ||
        (sample->time_ms < key->time_ms && key->batch == progress->next_position)) {
        staging_write_batch(staging);
    }
    *key = (struct last_key){progress->next_position, sample->time_ms,
                             sample->time_ms == key->time_ms ? key->repeat + 1 : 0};

    int64_t mark = (int64_t)key->repeat << MARK_REPEAT_SHIFT |
                   (sql_hides_kind(&sample->value) ? MARK_HIDES_KIND : 0) | sample->quality;
    staging->rows[staging->row_count++] =
        (struct row){(int64_t)tag, sample->time_ms, mark, sample->value};
}

int64_t staging_gap_time(const struct staging *staging, size_t tag, int64_t time_ms)
{
    int64_t last_ms = staging->keys[tag].time_ms;

    return last_ms == time_ms || last_ms == time_ms + 1 ? last_ms + 1 : time_ms;
}
