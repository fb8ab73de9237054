/* Finds out that answers have been given to the wrong queries, and takes their values back. */
#include "text/dialogue/round.h"

#include "text/dialogue/points.h"

enum {
    /* A line that is never idle is left quiet for about one part in this many. */
    ROUND_LENGTH_IN_QUIET_TIMES = 20,
    /* A device that always answers twice is not asked out of turn more often than this. */
    TIMEOUTS_TO_REREAD = 10,
    /* A slow answer is remembered for about this many more. */
    LATENCY_DECAY = 8,
    SHOWN_SIZE = 80
};

static const int64_t shortest_quiet_ns = 2 * TAGWAY_MILLISECOND;

static int64_t quiet_ns(const struct round *round)
{
    return shortest_quiet_ns + 2 * round->longest_latency_ns;
}

bool round_is_open(const struct text_bus *bus)
{
    return bus->round.first_answer != 0;
}

void round_close(struct text_bus *bus)
{
    bus->round.first_answer = 0;
}

void round_add_answer(struct text_bus *bus, const struct tagway_job *job)
{
    struct round *round = &bus->round;
    int64_t latency_ns = bus->link.heard_ns - bus->link.sent_ns;

    /* An answer begins within the timeout. It can seem later when the daemon has stood still. */
    if (latency_ns > bus->selected->settings->timeout_ns) {
        latency_ns = bus->selected->settings->timeout_ns;
    }

    round->last_answer++;
    round->last_answerer = bus->selected;
    if (!round_is_open(bus)) {
        round->first_answer = round->last_answer;
        round->began_ns = bus->link.heard_ns;
        round->longest_latency_ns /= 2;
    }
    if (latency_ns > round->longest_latency_ns) {
        round->longest_latency_ns = latency_ns;
    }
    round->deadline_ns = bus->link.heard_ns + bus->selected->settings->timeout_ns;

    for (size_t i = 0; i < job->tag_count; i++) {
        struct point *point = text_bus_point(bus, job->tags[i]);

        point->answer = round->last_answer;
        point->latency_ns -= point->latency_ns / LATENCY_DECAY;
        if (latency_ns > point->latency_ns) {
            point->latency_ns = latency_ns;
        }
    }
}

int64_t round_quiet_at(const struct text_bus *bus)
{
    return bus->link.heard_ns + quiet_ns(&bus->round);
}

bool round_should_end(const struct text_bus *bus)
{
    int64_t now_ns = tagway_now_ns();

    return now_ns >= round_quiet_at(bus) ||
           now_ns - bus->round.began_ns >= ROUND_LENGTH_IN_QUIET_TIMES * quiet_ns(&bus->round);
}

static bool fits_last_query(const struct text_bus *bus, const char *line)
{
    const struct instrument *instrument = bus->round.last_answerer;

    for (size_t i = 0; i < instrument->device->tag_count; i++) {
        const struct point *point = &instrument->points[i];

        if (point->answer == bus->round.last_answer && point_can_read(point, line)) {
            return true;
        }
    }
    return false;
}

static void withdraw(struct text_bus *bus, struct instrument *instrument)
{
    int64_t now_ns = tagway_now_ns();
    bool is_affected = false;

    for (size_t i = 0; i < instrument->device->tag_count; i++) {
        if (instrument->points[i].answer >= bus->round.first_answer) {
            tagway_put_bad(bus->host, instrument->points[i].tag, TAGWAY_QUALITY_INVALID);
            is_affected = true;
        }
    }

    /* A new plan makes every job due, also one with a long period. */
    if (is_affected && now_ns >= instrument->reread_at_ns && !tagway_is_single_pass(bus->host)) {
        instrument->reread_at_ns = now_ns + TIMEOUTS_TO_REREAD * instrument->settings->timeout_ns;
        tagway_replan(bus->host, instrument->device);
    }
}

void round_check_unasked(struct text_bus *bus, const char *line)
{
    struct round *round = &bus->round;
    char shown[SHOWN_SIZE];

    if (!round_is_open(bus) || bus->link.heard_ns > round->deadline_ns ||
        (line != NULL && !fits_last_query(bus, line))) {
        return;
    }

    for (size_t i = 0; i < bus->config->device_count; i++) {
        withdraw(bus, &bus->instruments[i]);
    }
    tagway_commit(bus->host);
    round_close(bus);

    tagway_count(bus->host, round->last_answerer->device, "second_answers", 1);
    if (!round->has_logged) {
        tagway_log(bus->host,
                   "%s gave a second answer, \"%s\", so the last values are read again; "
                   "does something else talk on the line?",
                   round->last_answerer->device->name,
                   line != NULL ? reply_show(reply_whole(line), shown, sizeof shown) : "(garbled)");
    }
    round->has_logged = true;
}
