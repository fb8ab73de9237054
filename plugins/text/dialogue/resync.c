/* Brings an instrument back in step, so that the next line is the answer to the next question. */
#include "text/dialogue/resync.h"

#include <stdio.h>
#include <string.h>

#include "text/dialogue/points.h"
#include "text/dialogue/round.h"
#include "text/dialogue/wire.h"
#include "text/link/prologix.h"
#include "text/link/usbtmc.h"

enum {
    /* An instrument's input buffer holds no more questions than this. */
    MOST_UNANSWERED = 32,
    /* A line that does not fall silent within this many timeouts never will. */
    MOST_TIMEOUTS_TO_SILENCE = 4,
    /* After this many timeouts of silence, an overdue reply is taken for lost. */
    TIMEOUTS_TO_LOSS = 4,
    KEPT_ANSWER_SIZE = 200,
};

/* Passes on a line that nobody waits for. */
static void overhear(struct bench *bench, enum line_event event)
{
    struct tagway_error error;

    if (!bench->settings->listens) {
        tagway_count(bench->host, NULL, "late_replies", 1);
        bench->selected->overdue -= bench->selected->overdue > 0;
        if (event == LINE_WHOLE) {
            round_hear_unasked(bench, wire_line(bench));
        }
    } else if (wire_accept(bench, event, &error) == TAGWAY_DONE) {
        points_overhear(bench, wire_line(bench));
    } else {
        tagway_count(bench->host, NULL, error.cause, 1);
    }
}

enum tagway_result step_listen(struct bench *bench, int64_t deadline_ns, struct tagway_error *error)
{
    const struct link *link = &bench->link;
    enum line_event event;

    do {
        enum tagway_result result = wire_next_line(bench, deadline_ns, &event, error);
        if (result != TAGWAY_DONE) {
            return result;
        }
        if (event != LINE_NONE) {
            overhear(bench, event);
            bench->selected->may_be_late |= !bench->settings->listens;
        }
    } while (link->input_used < link->input_size || tagway_now_ns() < deadline_ns);
    return TAGWAY_DONE;
}

void step_drop_buffered(struct bench *bench)
{
    enum line_event event;

    while ((event = wire_buffered_line(bench)) != LINE_NONE) {
        overhear(bench, event);
        bench->selected->may_be_late = true;
    }
}

enum tagway_result step_end_round(struct bench *bench, struct tagway_error *error)
{
    enum tagway_result result =
        round_is_open(bench) ? step_listen(bench, round_quiet_at(bench), error) : TAGWAY_DONE;

    round_close(bench);
    return result;
}

/* Drops all that comes until the line has been silent for `silence_ns`. */
static enum tagway_result await_silence(struct bench *bench, int64_t silence_ns,
                                        struct tagway_error *error)
{
    struct link *link = &bench->link;
    int64_t give_up_ns = tagway_now_ns() + MOST_TIMEOUTS_TO_SILENCE * silence_ns;
    int64_t from_ns = tagway_now_ns();

    do {
        from_ns = link->heard_ns > from_ns ? link->heard_ns : from_ns;
        from_ns = link->sent_ns > from_ns ? link->sent_ns : from_ns;

        enum tagway_result result = step_listen(bench, from_ns + silence_ns, error);
        if (result != TAGWAY_DONE) {
            return result;
        }
        if (link->heard_ns <= from_ns) {
            lines_drop(&link->lines, false);
            return TAGWAY_DONE;
        }
    } while (tagway_now_ns() < give_up_ns);

    tagway_fail_because(error, "noise", "it keeps talking, though it is not asked");
    return TAGWAY_FAILED;
}

enum tagway_result step_await_match(struct bench *bench, const struct pattern *pattern,
                                    struct tagway_error *error)
{
    int64_t deadline_ns = wire_deadline(bench);
    char other[KEPT_ANSWER_SIZE] = "";
    enum line_event last = LINE_NONE;
    enum line_event event;

    do {
        enum tagway_result result = wire_next_line(bench, deadline_ns, &event, error);
        if (result != TAGWAY_DONE) {
            return result;
        }
        if (event == LINE_WHOLE && pattern_matches(pattern, wire_line(bench))) {
            return TAGWAY_DONE;
        }
        if (event == LINE_WHOLE) {
            snprintf(other, sizeof other, "%.*s", KEPT_ANSWER_SIZE - 1, wire_line(bench));
        }
        if (event != LINE_NONE) {
            overhear(bench, event);
            last = event;
        }
    } while (tagway_now_ns() < deadline_ns);

    if (bench->hears_adapter) {
        tagway_fail(error, "no Prologix-style adapter answers \"++ver\"");
        return TAGWAY_PORT_LOST;
    }
    return other[0] != '\0' ? wire_fail_mismatch(other, error) : wire_accept(bench, last, error);
}

static void note_answer(struct marker *marker)
{
    marker->unanswered -= marker->unanswered > 0;
    marker->needed -= marker->needed > 0;
}

bool step_is_late_identity(struct bench *bench)
{
    struct marker *identity = &bench->selected->identity;

    if (identity->unanswered == 0 || !pattern_matches(&identity->pattern, wire_line(bench))) {
        return false;
    }
    note_answer(identity);
    return true;
}

/* The instrument's identity, or with a NULL query the adapter's version. */
static enum tagway_result pass_marker(struct bench *bench, struct marker *marker, const char *query,
                                      struct tagway_error *error)
{
    do {
        marker->unanswered += marker->unanswered < MOST_UNANSWERED;

        enum tagway_result result = query != NULL
                                        ? wire_send(bench, query, error)
                                        : wire_tell_adapter(bench, PROLOGIX_VERSION, error);
        if (result == TAGWAY_DONE) {
            result = step_await_match(bench, &marker->pattern, error);
        }
        if (result != TAGWAY_DONE) {
            return result;
        }
        note_answer(marker);
    } while (marker->needed > 0);
    return TAGWAY_DONE;
}

/* An instrument answers in order, so an answer shows that it is at work on what it owes. */
static enum tagway_result ask_and_discard(struct bench *bench, const char *query,
                                          struct tagway_error *error)
{
    enum tagway_result result = wire_send(bench, query, error);

    if (result == TAGWAY_DONE) {
        result = wire_receive(bench, wire_deadline(bench), error);
    }
    return result == TAGWAY_DONE && strcmp(wire_line(bench), query) == 0
               ? wire_receive(bench, wire_deadline(bench), error)
               : result;
}

/*
 * While replies are missing, the one just dropped may be the late one, with the next as slow. On a
 * shared line the longer wait would be at the cost of the other instruments.
 */
static enum tagway_result await_overdue(struct bench *bench, struct tagway_error *error)
{
    struct instrument *instrument = bench->selected;
    int most_silences = bench->bus->device_count == 1 ? TIMEOUTS_TO_LOSS : 1;
    int silences = 0;

    do {
        unsigned overdue = instrument->overdue;
        enum tagway_result result = await_silence(bench, instrument->settings->timeout_ns, error);

        if (result != TAGWAY_DONE) {
            return result;
        }
        silences = instrument->overdue < overdue ? 1 : silences + 1;
    } while (instrument->overdue > 0 && silences < most_silences);

    instrument->overdue = 0;
    return TAGWAY_DONE;
}

/* `query` is one that the instrument answers, or NULL. */
static enum tagway_result catch_up_on_stream(struct bench *bench, const char *query,
                                             struct tagway_error *error)
{
    struct instrument *instrument = bench->selected;
    const struct text_device *settings = instrument->settings;

    if (settings->identity.place != NULL) {
        return pass_marker(bench, &instrument->identity, settings->identity.query, error);
    }
    if (bench->settings->listens) {
        return TAGWAY_DONE;
    }
    if (query == NULL) {
        return await_silence(bench, settings->timeout_ns, error);
    }

    enum tagway_result result = ask_and_discard(bench, query, error);
    return result == TAGWAY_DONE ? await_overdue(bench, error) : result;
}

static enum tagway_result catch_up(struct bench *bench, const char *query,
                                   struct tagway_error *error)
{
    if (!bench->settings->listens) {
        lines_drop(&bench->link.lines, false);
    }
    if (bench_is_stream(bench)) {
        return catch_up_on_stream(bench, query, error);
    }
    if (bench->settings->adapter == ADAPTER_USBTMC) {
        return usbtmc_clear(bench->link.transport.descriptor, error);
    }

    wire_hear_adapter(bench, true);
    enum tagway_result result = pass_marker(bench, &bench->adapter_version, NULL, error);
    wire_hear_adapter(bench, false);
    return result;
}

/* On a shared line, another instrument's late reply would pass for this one's. */
static enum tagway_result wait_out_other(struct bench *bench, struct tagway_error *error)
{
    const struct instrument *last_failed = bench->last_failed;

    if (last_failed == NULL || last_failed == bench->selected || bench->settings->listens) {
        return TAGWAY_DONE;
    }
    if (bench_is_stream(bench)) {
        return await_silence(bench, last_failed->settings->timeout_ns, error);
    }
    bench->selected->may_be_late = true;
    return TAGWAY_DONE;
}

enum tagway_result step_prepare(struct bench *bench, struct instrument *instrument,
                                const char *query, struct tagway_error *error)
{
    enum tagway_result result =
        round_should_end(bench) ? step_end_round(bench, error) : TAGWAY_DONE;

    if (result == TAGWAY_DONE) {
        result = wire_select(bench, instrument, error);
    }
    if (result == TAGWAY_DONE) {
        result = wait_out_other(bench, error);
    }
    if (result == TAGWAY_DONE) {
        bench->last_failed = NULL;
        result = step_listen(bench, 0, error);
    }

    instrument->may_be_late |= !bench->settings->listens && lines_begun(&bench->link.lines);
    if (result == TAGWAY_DONE && instrument->may_be_late) {
        result = step_end_round(bench, error);
    }
    if (result == TAGWAY_DONE && instrument->may_be_late) {
        result = catch_up(bench, query, error);

        /* Silence alone does not show that a slow instrument owes nothing. */
        bool is_proven = query != NULL || instrument->usual_query == NULL ||
                         instrument->settings->identity.place != NULL || !bench_is_stream(bench);
        instrument->may_be_late = result != TAGWAY_DONE || !is_proven;
    }
    return result;
}
