/* Finds out that answers have been given to the wrong queries, and takes their values back. */
#include "text/dialogue/round.h"

#include "text/dialogue/points.h"

enum {
    /* A line that is never idle is left quiet for about one part in this many. */
    QUIETS_IN_A_ROUND = 20,
    /* A device that always answers twice is not asked out of turn more often than this. */
    TIMEOUTS_TO_REREAD = 10,
    SHOWN_SIZE = 80
};

static const int64_t shortest_quiet_ns = 2 * TAGWAY_MILLISECOND;

static int64_t quiet_ns(const struct round *round)
{
    return shortest_quiet_ns + 2 * round->longest_latency_ns;
}

bool round_is_open(const struct bench *bench)
{
    return bench->round.first_answer != 0;
}

void round_close(struct bench *bench)
{
    bench->round.first_answer = 0;
}

void round_add_answer(struct bench *bench, const struct tagway_job *job)
{
    struct round *round = &bench->round;
    int64_t latency_ns = bench->link.heard_ns - bench->link.sent_ns;

    round->last_answer++;
    round->last_answerer = bench->selected;
    if (!round_is_open(bench)) {
        round->first_answer = round->last_answer;
        round->began_ns = bench->link.heard_ns;
        round->longest_latency_ns /= 2;
    }
    if (latency_ns > round->longest_latency_ns) {
        round->longest_latency_ns = latency_ns;
    }
    round->deadline_ns = bench->link.heard_ns + bench->selected->settings->timeout_ns;

    for (size_t i = 0; i < job->tag_count; i++) {
        bench_point(bench, job->tags[i])->answer = round->last_answer;
    }
}

int64_t round_quiet_at(const struct bench *bench)
{
    return bench->link.heard_ns + quiet_ns(&bench->round);
}

bool round_should_end(const struct bench *bench)
{
    int64_t now_ns = tagway_now_ns();

    return now_ns >= round_quiet_at(bench) ||
           now_ns - bench->round.began_ns >= QUIETS_IN_A_ROUND * quiet_ns(&bench->round);
}

static bool fits_last_query(const struct bench *bench, const char *line)
{
    const struct instrument *instrument = bench->round.last_answerer;

    for (size_t i = 0; i < instrument->device->tag_count; i++) {
        const struct point *point = &instrument->points[i];

        if (point->answer == bench->round.last_answer && point_can_read(point, line)) {
            return true;
        }
    }
    return false;
}

static void withdraw(struct bench *bench, struct instrument *instrument)
{
    int64_t now_ns = tagway_now_ns();
    bool is_affected = false;

    for (size_t i = 0; i < instrument->device->tag_count; i++) {
        if (instrument->points[i].answer >= bench->round.first_answer) {
            tagway_put_bad(bench->host, instrument->points[i].tag, TAGWAY_QUALITY_INVALID);
            is_affected = true;
        }
    }

    /* A new plan makes every job due, also one with a long period. */
    if (is_affected && now_ns >= instrument->reread_at_ns && !tagway_is_single_pass(bench->host)) {
        instrument->reread_at_ns = now_ns + TIMEOUTS_TO_REREAD * instrument->settings->timeout_ns;
        tagway_replan(bench->host, instrument->device);
    }
}

void round_hear_unasked(struct bench *bench, const char *line)
{
    struct round *round = &bench->round;
    char shown[SHOWN_SIZE];

    if (!round_is_open(bench) || bench->link.heard_ns > round->deadline_ns ||
        !fits_last_query(bench, line)) {
        return;
    }

    for (size_t i = 0; i < bench->bus->device_count; i++) {
        withdraw(bench, &bench->instruments[i]);
    }
    tagway_commit(bench->host);
    round_close(bench);

    tagway_count(bench->host, round->last_answerer->device, "second_answers", 1);
    if (!round->has_complained) {
        tagway_log(bench->host, "%s gave a second answer, \"%s\", so the last values are invalid",
                   round->last_answerer->device->name,
                   reply_show(reply_whole(line), shown, sizeof shown));
    }
    round->has_complained = true;
}
