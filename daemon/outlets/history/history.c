/* Connects the recorder to a plant, and reports on the writer. */
#include "outlets/history/history.h"

#include <math.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/thread.h"
#include "codec/json_value.h"
#include "outlets/history/record/writer.h"
#include "outlets/history/store/budget.h"
#include "outlets/history/store/sql.h"

/* The start waits this long for the database, so that it is there when the daemon is ready. */
static const int64_t start_timeout_ns = 2 * TAGWAY_SECOND;
/* A disk that has not answered for this long counts as failing. */
static const int64_t stuck_after_ns = 30 * TAGWAY_SECOND;

struct history {
    struct writer writer;
    struct tag_listener listener;
    /* NULL while detached. */
    struct tag_table *table;
    struct gate *gate;
};

static void unlock_after_adding(struct writer *writer)
{
    const struct queue *queue = &writer->recorder.queue;
    bool wakes =
        !writer->is_woken && (queue_is_filling(queue) || queue->count >= writer->largest_commit);

    writer->is_woken |= wakes;
    pthread_mutex_unlock(&writer->lock);
    if (wakes) {
        writer_wake(writer);
    }
}

static void hear_samples(void *context, const struct sample *samples, size_t count,
                         struct moment time)
{
    struct writer *writer = context;

    pthread_mutex_lock(&writer->lock);
    recorder_hear(&writer->recorder, samples, count, time);
    unlock_after_adding(writer);
}

static void hear_write(void *context, const struct gate_record *record)
{
    struct writer *writer = context;

    pthread_mutex_lock(&writer->lock);
    recorder_hear_write(&writer->recorder, record);
    unlock_after_adding(writer);
}

void history_attach(struct history *history, const struct history_config *config,
                    const struct plant *plant, struct tag_table *table, struct gate *gate)
{
    struct writer *writer = &history->writer;

    history_detach(history);
    pthread_mutex_lock(&writer->lock);
    bool is_reload = writer->recorder.catalogue_version > 0;
    recorder_configure(&writer->recorder, config, plant, moment_now());
    writer->limits = config->limits;
    writer->flush_ns = config->flush_ns;
    writer->largest_commit =
        (size_t)budget_for(config->limits.max_bytes, plant->tag_count).staging_samples;
    pthread_mutex_unlock(&writer->lock);

    history->table = table;
    history->gate = gate;
    history->listener = (struct tag_listener){hear_samples, writer};
    tag_table_listen(table, &history->listener);
    gate_listen(gate, hear_write, writer);
    if (is_reload) {
        writer_wake(writer);
    }
}

void history_detach(struct history *history)
{
    if (history->table != NULL) {
        tag_table_unlisten(history->table, &history->listener);
        gate_listen(history->gate, NULL, NULL);
        history->table = NULL;
    }
}

static void free_history(struct history *history)
{
    history_detach(history);
    close(history->writer.wakeup);
    recorder_free(&history->writer.recorder);
    pthread_mutex_destroy(&history->writer.lock);
    free(history->writer.path);
    free(history);
}

static void await_first_try(struct writer *writer)
{
    const struct timespec pause = clock_timespec(TAGWAY_MILLISECOND);
    int64_t deadline_ns = tagway_now_ns() + start_timeout_ns;
    bool has_tried = false;

    while (!has_tried && tagway_now_ns() < deadline_ns) {
        nanosleep(&pause, NULL);
        pthread_mutex_lock(&writer->lock);
        has_tried = writer->report.has_tried;
        pthread_mutex_unlock(&writer->lock);
    }
}

struct history *history_start(const struct history_config *config, const struct plant *plant,
                              struct tag_table *table, struct gate *gate,
                              struct tagway_error *error)
{
    int wakeup = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);

    if (wakeup < 0) {
        tagway_fail_errno(error, "cannot start the history");
        return NULL;
    }

    struct history *history = memory_new(1, sizeof *history);
    struct writer *writer = &history->writer;

    writer->path = memory_copy_text(config->path);
    writer->wakeup = wakeup;
    writer->report.busy_since_ns = TAGWAY_NEVER;
    for (size_t i = 0; i < SQL_CAUSES; i++) {
        counters_add(&writer->report.errors_by_cause, sql_causes[i], 0);
    }
    pthread_mutex_init(&writer->lock, NULL);
    history_attach(history, config, plant, table, gate);

    if (thread_start(&writer->thread, "history", writer_run, writer, error) < 0) {
        free_history(history);
        return NULL;
    }
    await_first_try(writer);
    return history;
}

bool history_stop(struct history *history, int64_t deadline_ns)
{
    history_detach(history);
    atomic_store(&history->writer.is_stopping, true);
    writer_wake(&history->writer);
    if (!thread_join_by(history->writer.thread, deadline_ns)) {
        return false;
    }
    free_history(history);
    return true;
}

/* With the lock held. */
static const char *state_of(const struct writer *writer)
{
    if (writer->report.is_failing) {
        return "failing";
    }
    if (writer->report.busy_since_ns < tagway_now_ns() - stuck_after_ns) {
        return "stuck";
    }
    return writer->recorder.is_dropping ? "dropping" : "ok";
}

bool history_is_ok(struct history *history)
{
    pthread_mutex_lock(&history->writer.lock);
    bool is_ok = text_equal(state_of(&history->writer), "ok");
    pthread_mutex_unlock(&history->writer.lock);
    return is_ok;
}

static void add_rounded(json_object *status, const char *key, double number)
{
    double steps = number < 1 ? 1000 : 10;
    struct value value = value_of_real(round(number * steps) / steps);

    json_object_object_add(status, key, json_from_value(&value));
}

json_object *history_status(struct history *history)
{
    struct writer *writer = &history->writer;
    json_object *status = json_object_new_object();

    pthread_mutex_lock(&writer->lock);
    const char *state = state_of(writer);
    const struct writer_report report = writer->report;
    const struct recorder recorder = writer->recorder;
    const struct history_limits limits = writer->limits;
    pthread_mutex_unlock(&writer->lock);

    double bytes_per_second =
        report.samples_per_second * SAMPLE_BYTES + report.text_bytes_per_second;

    json_add_text(status, "state", state);
    json_add_text(status, "path", writer->path);
    json_add_count(status, "size_bytes", (uint64_t)report.figures.file_bytes);
    json_add_count(status, "samples", report.figures.samples);
    add_rounded(status, "samples_per_second", report.samples_per_second);
    add_rounded(status, "days_that_fit",
                history_days_that_fit(&limits, report.figures.logged_tags, bytes_per_second));
    json_add_count(status, "queued", recorder.queue.count + report.uncommitted);
    json_add_count(status, "dropped", recorder.dropped_samples);
    json_add_count(status, "dropped_writes", recorder.dropped_writes);
    json_add_count(status, "clock_steps", recorder.clock_steps);
    json_object_object_add(status, "errors_by_cause", counters_json(&report.errors_by_cause));
    json_add_text(status, "last_error",
                  report.last_error.message[0] != '\0' ? report.last_error.message : NULL);
    return status;
}

bool history_save_position(struct history *history, const char *name, int64_t position)
{
    struct writer *writer = &history->writer;
    size_t place = 0;

    pthread_mutex_lock(&writer->lock);
    while (place < writer->bookmark_count && !text_equal(writer->bookmarks[place].name, name)) {
        place++;
    }

    bool fits = place < MOST_BOOKMARKS && strlen(name) < sizeof writer->bookmarks->name;
    if (fits) {
        struct bookmark *bookmark = &writer->bookmarks[place];

        writer->bookmarks_changed |=
            place == writer->bookmark_count || bookmark->position != position;
        writer->bookmark_count += place == writer->bookmark_count ? 1 : 0;
        text_copy(bookmark->name, sizeof bookmark->name, name);
        bookmark->position = position;
    }
    pthread_mutex_unlock(&writer->lock);
    return fits;
}
