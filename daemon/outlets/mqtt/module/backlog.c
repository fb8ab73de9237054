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
    if (mqtt->history != NULL) {
        history_save_position(mqtt->history, bookmark, mark);
    }
    pthread_mutex_unlock(&mqtt->lock);
}

void backlog_rewind(struct backlog *backlog)
{
    backlog->unsent = backlog->acknowledged;
    backlog->look_at_ns = 0;
}

void backlog_close(struct backlog *backlog)
{
    if (backlog->archive != NULL) {
        archive_close(backlog->archive);
        backlog->archive = NULL;
    }
}

static int fail(struct backlog *backlog, struct tagway_error *error)
{
    backlog_close(backlog);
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

    /* Positions in the old file mean nothing in the new one, so the connection must begin anew. */
    if (backlog->archive != NULL && archive_is_outdated(backlog->archive)) {
        backlog_acknowledge(backlog, 0);
        backlog_rewind(backlog);
        tagway_fail(error, "its file has been replaced");
        return fail(backlog, error);
    }
    if (backlog->archive == NULL) {
        backlog->archive = archive_open(mqtt->database, error);
    }
    if (backlog->archive == NULL ||
        journal_extent(backlog->archive, bookmark, &extent, error) < 0) {
        return fail(backlog, error);
    }

    if (backlog->acknowledged < 0 || backlog->acknowledged > extent.end) {
        bool resumes = backlog->acknowledged < 0 && extent.saved >= 0 && extent.saved <= extent.end;

        backlog->acknowledged = resumes ? extent.saved : extent.first;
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
