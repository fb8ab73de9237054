/* Reads the history's journal from a position that moves only on the broker's acknowledgement. */
#include "outlets/mqtt/module/backlog.h"

#include "base/clock.h"
#include "outlets/history/query/journal.h"

static const char bookmark[] = "mqtt";
static const int64_t look_period_ns = 200 * TAGWAY_MILLISECOND;

struct delivery {
    bool (*send)(void *context, const char *tag, const struct logged_sample *logged, int64_t mark);
    void *context;
};

void backlog_acknowledge(struct backlog *backlog, int64_t mark)
{
    struct mqtt *mqtt = backlog->mqtt;

    backlog->acknowledged = mark;
    pthread_mutex_lock(&mqtt->lock);
    mqtt->report.backlog = (uint64_t)clock_max(backlog->end - mark, 0);
    pthread_mutex_unlock(&mqtt->lock);
    history_save_position(backlog->history, bookmark, mark);
}

void backlog_rewind(struct backlog *backlog)
{
    backlog->unsent = backlog->acknowledged;
    backlog->look_at_ns = 0;
}

static void close_archive(struct backlog *backlog)
{
    if (backlog->archive != NULL) {
        archive_close(backlog->archive);
        backlog->archive = NULL;
    }
}

/*
 * How far the broker had come in a database when the forwarding left it, kept for the life of the
 * process. The bookmark in the file is older, since it is written only with a commit.
 */
static _Atomic int64_t *position_left_in(const struct history *history)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static struct name_index by_path;

    pthread_mutex_lock(&lock);
    _Atomic int64_t *position = name_index_find(&by_path, history_path(history));
    if (position == NULL) {
        position = memory_new(1, sizeof *position);
        name_index_add(&by_path, memory_copy_text(history_path(history)), (void *)position);
    }
    pthread_mutex_unlock(&lock);
    return position;
}

void backlog_begin(struct backlog *backlog, struct mqtt *mqtt, struct history *history)
{
    *backlog = (struct backlog){mqtt, history, .acknowledged = -1, .unsent = -1, .end = -1};
}

void backlog_end(struct backlog *backlog)
{
    if (backlog->acknowledged >= 0) {
        *position_left_in(backlog->history) = backlog->acknowledged;
    }
    close_archive(backlog);
}

static int fail(struct backlog *backlog, struct tagway_error *error)
{
    close_archive(backlog);
    error->cause = "history";
    return tagway_error_prefix(error, "cannot read the history");
}

static void skip_expired(struct backlog *backlog, int64_t first)
{
    struct mqtt *mqtt = backlog->mqtt;
    int64_t count = first - backlog->unsent;

    log_limited(&backlog->log_limit,
                "mqtt: %lld samples left the history before they could be sent", (long long)count);
    pthread_mutex_lock(&mqtt->lock);
    mqtt->report.expired += (uint64_t)count;
    pthread_mutex_unlock(&mqtt->lock);

    backlog->unsent = first;
    backlog_acknowledge(backlog, first);
}

int backlog_look(struct backlog *backlog, struct tagway_error *error)
{
    struct mqtt *mqtt = backlog->mqtt;
    struct journal_extent extent;

    if (!history_has_begun(backlog->history)) {
        return 0;
    }

    /* Positions in the old file mean nothing in the new one, so the connection must begin anew. */
    if (backlog->archive != NULL && archive_is_outdated(backlog->archive)) {
        backlog_acknowledge(backlog, 0);
        backlog_rewind(backlog);
        tagway_fail(error, "its file has been replaced");
        return fail(backlog, error);
    }
    if (backlog->archive == NULL) {
        backlog->archive = archive_open(history_path(backlog->history), error);
    }
    if (backlog->archive == NULL ||
        journal_extent(backlog->archive, bookmark, &extent, error) < 0) {
        return fail(backlog, error);
    }

    if (backlog->acknowledged < 0 || backlog->acknowledged > extent.end) {
        int64_t saved = clock_max(extent.saved, *position_left_in(backlog->history));
        bool resumes = backlog->acknowledged < 0 && extent.saved >= 0 && saved <= extent.end;

        backlog->acknowledged = resumes ? saved : extent.first;
        backlog->unsent = backlog->acknowledged;
    }
    backlog->end = extent.end;
    if (backlog->unsent < extent.first) {
        skip_expired(backlog, extent.first);
    }

    pthread_mutex_lock(&mqtt->lock);
    mqtt->report.backlog = (uint64_t)(extent.end - backlog->acknowledged);
    pthread_mutex_unlock(&mqtt->lock);
    backlog->look_at_ns = tagway_now_ns() + look_period_ns;
    return 0;
}

static bool deliver(void *context, const struct journal_sample *sample)
{
    const struct delivery *delivery = context;

    return delivery->send(delivery->context, sample->tag->name, &sample->logged,
                          sample->position + 1);
}

int backlog_send(struct backlog *backlog,
                 bool (*send)(void *context, const char *tag, const struct logged_sample *logged,
                              int64_t mark),
                 void *context, struct tagway_error *error)
{
    struct delivery delivery = {send, context};
    const struct journal_visitor visitor = {deliver, &delivery};

    if (tagway_now_ns() >= backlog->look_at_ns && backlog_look(backlog, error) < 0) {
        return -1;
    }
    if (backlog->unsent < backlog->end &&
        journal_read(backlog->archive, &backlog->unsent, &visitor, error) < 0) {
        return fail(backlog, error);
    }
    return 0;
}
