/* Commits what was queued, all or nothing. */
#include <stdlib.h>
#include <sys/random.h>
#include <unistd.h>

#include "base/clock.h"
#include "outlets/history/store/spare_memory.h"
#include "outlets/history/store/store_parts.h"

struct store *store_new(const char *path, const struct history_limits *limits)
{
    struct store *store = memory_new(1, sizeof *store);

    store->path = memory_copy_text(path);
    store->limits = *limits;
    store->lock = -1;
    store->rows = memory_resize(NULL, BATCH_SAMPLES, sizeof *store->rows);
    /* Early in a boot there may be no random numbers yet. */
    if (getrandom(&store->run, sizeof store->run, GRND_NONBLOCK) < 0) {
        store->run = tagway_now_ns();
    }
    return store;
}

void store_free(struct store *store)
{
    store_close(store);
    free(store->path);
    free(store->ids);
    free(store->memory.tracks);
    free(store->saved_tracks);
    free(store->rows);
    free(store);
}

void store_set_limits(struct store *store, const struct history_limits *limits)
{
    store->limits = *limits;
}

struct store_figures store_figures(const struct store *store)
{
    return store->memory.figures;
}

static int64_t register_tag(struct sql *sql, const struct catalogue_tag *tag)
{
    sqlite3_stmt *upsert =
        SQL_PLAIN(sql, "INSERT INTO tag(name, unit, description) VALUES (?1, ?2, ?3) "
                       "ON CONFLICT (name) DO UPDATE SET unit = ?2, description = ?3 RETURNING id");

    sql_bind_text(upsert, 1, tag->name);
    sql_bind_text(upsert, 2, tag->unit);
    sql_bind_text(upsert, 3, tag->description);
    return sql_integer(sql, upsert, 0);
}

static void register_tags(struct store *store, const struct pending_commit *pending)
{
    struct sql *sql = &store->sql;

    store->ids = memory_resize(store->ids, pending->tag_count + 1, sizeof *store->ids);
    for (size_t i = 0; i < pending->tag_count; i++) {
        store->ids[i] = register_tag(sql, &pending->catalogue[i]);
    }

    size_t count = (size_t)sql_integer(sql, SQL_PLAIN(sql, "SELECT max(id) FROM tag"), 0) + 1;
    if (count > store->track_count) {
        store->memory.tracks = memory_resize(store->memory.tracks, count, sizeof(struct track));
        store->saved_tracks = memory_resize(store->saved_tracks, count, sizeof(struct track));
        memset(store->memory.tracks + store->track_count, 0,
               (count - store->track_count) * sizeof(struct track));
        store->track_count = count;
    }
}

static void add_write(struct store *store, const struct gate_record *record)
{
    struct sql *sql = &store->sql;
    sqlite3_stmt *insert =
        SQL_QUERY(sql,
                  "INSERT INTO write(time, uptime, hides_kind, tag, value, client, result) "
                  "VALUES (?, ?, ?, ?, ?, ?, ?)",
                  record->wall_ms, store->progress.uptime_ms, sql_hides_kind(&record->value));

    sql_bind_text(insert, 4, record->tag);
    sql_bind_value(insert, 5, &record->value);
    sql_bind_text(insert, 6, record->client);
    sql_bind_text(insert, 7, gate_verdict_name(record->verdict));
    sql_change(sql, insert);
}

static void add_entry(struct store *store, const struct queue *queue, const struct entry *entry)
{
    struct logged_sample sample = queue_sample_of(queue, entry);
    struct gate_record record;

    switch ((enum entry_kind)entry->kind) {
    case ENTRY_SAMPLE:
        store_sum_until(store, sample.time_ms);
        store_add_sample(store, store->ids[entry->subject], &sample);
        break;
    case ENTRY_TICK:
        store_sum_until(store, sample.time_ms);
        break;
    case ENTRY_GAP:
        store_add_gap(store, sample.time_ms, sample.quality);
        break;
    case ENTRY_WRITE:
        record = queue_write_of(queue, entry);
        add_write(store, &record);
        break;
    }
}

static void add_delivery(struct store *store, const struct pending_commit *pending)
{
    struct sql *sql = &store->sql;
    const struct queue *queue = pending->queue;

    for (size_t i = 0; i < queue->count && sql_is_ok(sql); i++) {
        add_entry(store, queue, &queue->entries[i]);
    }
    store_end_batch(store);
    spare_memory_release(store->rows, BATCH_SAMPLES * sizeof *store->rows,
                         (size_t)clock_min((int64_t)queue->count, BATCH_SAMPLES) *
                             sizeof *store->rows);
    store->progress.time_ms = pending->now.wall_ms;

    for (size_t i = 0; i < pending->bookmark_count; i++) {
        sqlite3_stmt *save = SQL_QUERY(sql, "REPLACE INTO bookmark(position, name) VALUES (?, ?)",
                                       pending->bookmarks[i].position);

        sql_bind_text(save, 2, pending->bookmarks[i].name);
        sql_change(sql, save);
    }
}

/* Unless the file is as this run left it, the run before has to be closed and its sums rebuilt. */
static void continue_record(struct store *store, const struct pending_commit *pending)
{
    struct progress *progress = &store->progress;
    bool is_ours = progress->run == store->run;
    bool is_as_left = is_ours && store->has_begun &&
                      progress->next_position == store->committed_position &&
                      progress->time_ms == store->committed_at.wall_ms;
    /* A commit can reach the disk although it is reported as failed. */
    bool has_pending = is_ours && !is_as_left && progress->time_ms == pending->now.wall_ms;

    if (is_as_left) {
        progress->uptime_ms += pending->now.monotonic_ns / TAGWAY_MILLISECOND -
                               store->committed_at.monotonic_ns / TAGWAY_MILLISECOND;
    } else {
        store_take_over(store, pending->now.wall_ms);
    }
    if (!has_pending) {
        add_delivery(store, pending);
    }
}

/* A plant in which nothing changes is written once a minute, for its summaries. */
static bool is_idle(const struct store *store, const struct pending_commit *pending)
{
    const struct queue *queue = pending->queue;

    return store->catalogue_version == pending->catalogue_version && pending->bookmark_count == 0 &&
           queue->count == 1 && queue->entries[0].kind == ENTRY_TICK &&
           period_start(pending->now.wall_ms, MINUTE_MS) <= store->progress.time_ms &&
           pending->now.monotonic_ns - store->committed_at.monotonic_ns <
               store->limits.keep_ns / 10;
}

int store_commit(struct store *store, const struct pending_commit *pending,
                 struct tagway_error *error)
{
    if (is_idle(store, pending)) {
        return 0;
    }
    store_begin(store);
    if (store->catalogue_version != pending->catalogue_version) {
        store_apply_budget(store, pending->tag_count);
        register_tags(store, pending);
    }

    struct store_memory before = store->memory;
    size_t tracks_size = store->track_count * sizeof(struct track);
    memcpy(store->saved_tracks, store->memory.tracks, tracks_size);

    if (sql_is_ok(&store->sql)) {
        continue_record(store, pending);
    }
    if (store_end(store, error) < 0) {
        store->memory = before;
        memcpy(store->memory.tracks, store->saved_tracks, tracks_size);
        return -1;
    }
    store->catalogue_version = pending->catalogue_version;
    store->has_begun = true;
    store->committed_position = store->progress.next_position;
    store->committed_at = pending->now;
    return 0;
}
