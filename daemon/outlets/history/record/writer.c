/* Commits the queue every `flush`, tidies in between, and keeps trying through faults. */
#include "outlets/history/record/writer.h"

#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>

#include "base/clock.h"
#include "base/log.h"

static const int64_t retry_ns = TAGWAY_SECOND;
static const int64_t rate_window_ns = 600 * TAGWAY_SECOND;

enum {
    /* Keeps folding ahead of a queue that is never empty. */
    STEPS_BETWEEN_COMMITS = 2
};

/* What only the thread itself touches. */
struct worker {
    struct writer *writer;
    struct store *store;
    struct queue queue;
    struct catalogue_tag *catalogue;
    struct bookmark bookmarks[MOST_BOOKMARKS];
    struct delivery delivery;
    bool has_delivery;
    bool tidying_fails;
    /* When the next commit begins, and when tidying has to wind up so as not to be in its way. */
    int64_t due_ns;
    int64_t tidy_until_ns;
    /* The longest that a commit has lately taken. */
    int64_t commit_ns;
    int64_t flush_ns;
    int64_t started_ns;
    int64_t measured_ns;
    uint64_t told_steps;
    uint64_t told_drops;
    struct log_limit log_limit;
};

void writer_ring(struct writer *writer)
{
    eventfd_write(writer->bell, 1);
}

static bool is_stopping(struct writer *writer)
{
    return atomic_load(&writer->is_stopping);
}

static void copy_settings(struct worker *worker)
{
    struct writer *writer = worker->writer;
    const struct recorder *recorder = &writer->recorder;
    struct delivery *delivery = &worker->delivery;

    if (delivery->edition != recorder->edition) {
        worker->catalogue =
            memory_resize(worker->catalogue, recorder->tag_count + 1, sizeof *worker->catalogue);
        memcpy(worker->catalogue, recorder->catalogue,
               recorder->tag_count * sizeof *worker->catalogue);
        delivery->catalogue = worker->catalogue;
        delivery->tag_count = recorder->tag_count;
        delivery->edition = recorder->edition;
        store_set_limits(worker->store, &writer->limits);
    }
    memcpy(worker->bookmarks, writer->bookmarks, sizeof worker->bookmarks);
    delivery->bookmark_count = writer->bookmarks_changed ? writer->bookmark_count : 0;
    writer->bookmarks_changed = false;
}

static void take_delivery(struct worker *worker, bool is_last)
{
    struct writer *writer = worker->writer;
    struct recorder *recorder = &writer->recorder;
    char step[CLOCK_TEXT_SIZE];

    pthread_mutex_lock(&writer->lock);
    recorder_hand_over(recorder, &worker->queue, moment_now(), is_last);
    worker->delivery.now = recorder->latest;
    copy_settings(worker);
    writer->has_rung = false;
    writer->report.uncommitted = worker->queue.count - 1;
    worker->flush_ns = writer->flush_ns;
    uint64_t steps = recorder->clock_steps;
    uint64_t drops = recorder->dropped_samples + recorder->dropped_writes;
    int64_t step_ms = recorder->last_step_ms;
    pthread_mutex_unlock(&writer->lock);

    worker->has_delivery = true;
    if (steps > worker->told_steps) {
        /* The two clocks are not read at one instant, so the milliseconds mean nothing. */
        int64_t seconds = (clock_min(llabs(step_ms), 100000 * DAY_MS) + 500) / 1000;

        clock_format_duration(seconds * TAGWAY_SECOND, step);
        log_warning("history: the clock stepped %s by %s", step_ms > 0 ? "forward" : "back", step);
    }
    if (drops > worker->told_drops) {
        log_limited(&worker->log_limit,
                    "history: the queue was full; %" PRIu64 " samples were dropped",
                    drops - worker->told_drops);
    }
    worker->told_steps = steps;
    worker->told_drops = drops;
}

static void begin_work(struct writer *writer)
{
    pthread_mutex_lock(&writer->lock);
    writer->report.busy_since_ns = tagway_now_ns();
    pthread_mutex_unlock(&writer->lock);
}

static void measure(struct worker *worker, struct writer_report *report)
{
    struct store_figures figures = store_figures(worker->store);
    int64_t now_ns = worker->delivery.now.monotonic_ns;
    double seconds = (double)(now_ns - worker->measured_ns) / TAGWAY_SECOND;
    double window = (double)clock_min(now_ns - worker->started_ns, rate_window_ns) / TAGWAY_SECOND;

    if (seconds > 0) {
        window = seconds > window ? seconds : window;
        report->samples_per_second += ((double)(figures.samples - report->figures.samples) -
                                       report->samples_per_second * seconds) /
                                      window;
        report->text_bytes_per_second +=
            ((double)(figures.text_bytes - report->figures.text_bytes) -
             report->text_bytes_per_second * seconds) /
            window;
    }
    if (figures.new_files != report->figures.new_files) {
        recorder_repeat(&worker->writer->recorder, moment_now());
    }
    worker->measured_ns = now_ns;
    report->figures = figures;
}

/* `error` is NULL after a success. A fault is logged when it begins, changes and ends. */
static void end_work(struct worker *worker, const struct tagway_error *error)
{
    struct writer *writer = worker->writer;
    struct writer_report *report = &writer->report;
    bool is_failing = worker->has_delivery || worker->tidying_fails;

    pthread_mutex_lock(&writer->lock);
    bool is_news = error != NULL &&
                   !(report->is_failing && text_equal(error->message, report->last_error.message));
    bool has_recovered = report->is_failing && !is_failing;
    if (error != NULL) {
        report->last_error = *error;
        counters_add(&report->errors_by_cause, error->cause != NULL ? error->cause : "other", 1);
    } else {
        report->uncommitted = 0;
        measure(worker, report);
    }
    report->has_tried = true;
    report->is_failing = is_failing;
    report->busy_since_ns = TAGWAY_NEVER;
    pthread_mutex_unlock(&writer->lock);

    if (is_news) {
        log_limited(&worker->log_limit, "history: cannot write %s", error->message);
    } else if (has_recovered) {
        log_info("history: writing to %s again", writer->path);
    }
    log_summarise(&worker->log_limit);
}

/*
 * What came just after this delivery was taken must be on the disk within `flush`, so the next
 * commit begins early enough to end by then. Tidying gets the first half of that time; on a disk
 * that is too slow for `flush`, as long as the commit took.
 */
static void plan_next_commit(struct worker *worker, int64_t began_ns)
{
    int64_t now_ns = tagway_now_ns();
    int64_t taken_ns = worker->delivery.now.monotonic_ns;
    int64_t flush_ns = worker->flush_ns;

    worker->commit_ns = clock_max(now_ns - began_ns, worker->commit_ns - worker->commit_ns / 16);
    worker->due_ns = taken_ns + flush_ns -
                     clock_min(clock_max(2 * worker->commit_ns, flush_ns / 10), flush_ns / 2);
    worker->tidy_until_ns =
        clock_max(taken_ns + (worker->due_ns - taken_ns) / 2, now_ns + (now_ns - began_ns));
}

static bool commit(struct worker *worker)
{
    struct tagway_error error;
    int64_t began_ns = tagway_now_ns();

    begin_work(worker->writer);
    worker->has_delivery = store_commit(worker->store, &worker->delivery, &error) < 0;
    if (!worker->has_delivery) {
        queue_clear(&worker->queue);
        plan_next_commit(worker, began_ns);
    }
    end_work(worker, worker->has_delivery ? &error : NULL);
    return !worker->has_delivery;
}

static bool has_rung(struct writer *writer)
{
    pthread_mutex_lock(&writer->lock);
    bool has_rung = writer->has_rung;
    pthread_mutex_unlock(&writer->lock);
    return has_rung;
}

static enum step_advice advise(void *context)
{
    struct worker *worker = context;

    if (is_stopping(worker->writer)) {
        return STEP_ABANDON;
    }
    return tagway_now_ns() >= worker->tidy_until_ns ? STEP_WIND_UP : STEP_GO_ON;
}

/* With work left when its time is up, the next commit comes at once, and tidying goes on after. */
static void tidy(struct worker *worker)
{
    struct writer *writer = worker->writer;
    struct tagway_error error;
    int result = 1;

    for (int step = 0; result > 0 && !is_stopping(writer); step++) {
        if ((step > 0 && advise(worker) != STEP_GO_ON) ||
            (step >= STEPS_BETWEEN_COMMITS && has_rung(writer))) {
            worker->due_ns = tagway_now_ns();
            return;
        }
        begin_work(writer);
        result = store_tidy(worker->store, advise, worker, &error);
        worker->tidying_fails = result < 0 && !is_stopping(writer);
        end_work(worker, worker->tidying_fails ? &error : NULL);
    }
}

static void rest_until(struct writer *writer, int64_t time_ns)
{
    struct pollfd bell = {writer->bell, POLLIN};
    struct timespec pause = clock_timespec(clock_max(time_ns - tagway_now_ns(), 0));
    eventfd_t rings;

    if (!is_stopping(writer) && ppoll(&bell, 1, &pause, NULL) > 0) {
        eventfd_read(writer->bell, &rings);
    }
}

static void finish(struct worker *worker)
{
    if (!worker->has_delivery || commit(worker)) {
        take_delivery(worker, true);
        commit(worker);
    }
    if (worker->has_delivery) {
        log_error("history: stopping with samples that could not be written");
    }
    store_free(worker->store);
    queue_free(&worker->queue);
    free(worker->catalogue);
}

void *writer_run(void *context)
{
    struct writer *writer = context;
    struct worker worker = {writer, store_new(writer->path, &(struct history_limits){0})};

    worker.delivery = (struct delivery){.queue = &worker.queue, .bookmarks = worker.bookmarks};
    worker.started_ns = worker.measured_ns = tagway_now_ns();

    while (!is_stopping(writer)) {
        if (!worker.has_delivery) {
            take_delivery(&worker, false);
        }
        if (commit(&worker)) {
            tidy(&worker);
            rest_until(writer, worker.due_ns);
        } else {
            rest_until(writer, tagway_now_ns() + retry_ns);
        }
    }
    finish(&worker);
    return NULL;
}
