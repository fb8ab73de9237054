/* Asks instruments, gives them commands, and checks that they took them. */
#include "text/dialogue/conversation.h"

#include <poll.h>
#include <string.h>

#include "common/write_deadline.h"
#include "text/dialogue/resync.h"
#include "text/dialogue/round.h"
#include "text/dialogue/wire.h"
#include "text/link/prologix.h"

enum {
    SHOWN_SIZE = 100
};

/* A line that begins this soon after the port opened may have lost its head. */
static const int64_t opening_ns = 200 * TAGWAY_MILLISECOND;
static const int64_t sending_glance_ns = 5 * TAGWAY_MILLISECOND;

static void skip_headless_line(struct link *link)
{
    int64_t deadline_ns = tagway_now_ns() + opening_ns + 2 * link->character_ns;

    if (tagway_wait(link->transport.host, link->transport.descriptor, POLLIN, deadline_ns) ==
        TAGWAY_READY) {
        lines_drop(&link->lines, true);
    }
}

enum tagway_result conversation_start(struct bench *bench, struct tagway_error *error)
{
    bench->selected = NULL;
    bench->last_failed = NULL;
    round_close(bench);
    for (size_t i = 0; i < bench->bus->device_count; i++) {
        bench->instruments[i].may_be_late = true;
    }
    if (bench->settings->listens) {
        skip_headless_line(&bench->link);
    }

    if (bench_is_gpib(bench) &&
        link_send(&bench->link, PROLOGIX_START, TAGWAY_SECOND, error) != TAGWAY_DONE) {
        return TAGWAY_PORT_LOST;
    }
    return bench->bus->device_count > 0 ? wire_select(bench, bench->instruments, error)
                                        : TAGWAY_DONE;
}

void conversation_doubt(struct bench *bench)
{
    bench->selected->may_be_late = true;
    bench->last_failed = bench->selected;
}

/* Only a lone instrument with no identity: others would lose their setup for this one's fault. */
static bool should_reconnect(const struct bench *bench)
{
    return bench->settings->transport.host != NULL && bench_is_stream(bench) &&
           !bench->settings->listens && bench->bus->device_count == 1 &&
           bench->selected->settings->identity.place == NULL && bench->selected->overdue > 0;
}

/*
 * An instrument's reply cannot come on another connection, however late it is. Through a serial
 * server it can, so the instrument is brought back in step all the same.
 */
static int reconnect(struct bench *bench, struct tagway_error *error)
{
    transport_close(&bench->link.transport);
    if (link_open(&bench->link, bench->selected->settings->timeout_ns, error) < 0) {
        return -1;
    }

    tagway_watch(bench->host, bench->link.transport.descriptor);
    tagway_count(bench->host, NULL, "reconnects", 1);
    tagway_setup_again(bench->host, bench->selected->device);
    return 0;
}

/* Passes a result on, and remembers what a failure leaves in doubt. */
static enum tagway_result conclude(struct bench *bench, enum tagway_result result,
                                   struct tagway_error *error)
{
    if (result == TAGWAY_DONE || result == TAGWAY_PORT_LOST) {
        return result;
    }

    conversation_doubt(bench);
    if (result == TAGWAY_REFUSED) {
        return result;
    }

    /* A GPIB instrument keeps its reply until it is cleared, which may also undo its setup. */
    if (bench_is_gpib(bench)) {
        tagway_setup_again(bench->host, bench->selected->device);
    }
    if (link_withdraw_unsent(&bench->link, error) == TAGWAY_PORT_LOST ||
        (should_reconnect(bench) && reconnect(bench, error) < 0)) {
        return TAGWAY_PORT_LOST;
    }
    return result;
}

/* Sends a line and waits for its answer. The instrument is in step. */
static enum tagway_result exchange(struct bench *bench, const char *line,
                                   struct tagway_error *error)
{
    struct instrument *instrument = bench->selected;
    bool asks_identity = strcmp(line, instrument->settings->identity.query) == 0;

    instrument->identity.unanswered += asks_identity;
    instrument->identity.needed = asks_identity ? 0 : instrument->identity.unanswered + 1;
    bench->adapter_version.needed = bench->adapter_version.unanswered + 1;

    enum tagway_result result = wire_send(bench, line, error);
    int64_t deadline_ns = wire_deadline(bench);
    bool may_be_echo = bench_is_stream(bench) && !bench->settings->transport.serial.echo;

    while (result == TAGWAY_DONE) {
        result = wire_receive(bench, deadline_ns, error);
        if (result == TAGWAY_DONE && may_be_echo && strcmp(wire_line(bench), line) == 0) {
            may_be_echo = false;
        } else if (result == TAGWAY_DONE && (asks_identity || !step_is_late_identity(bench))) {
            break;
        }
    }

    /* Answers come in order, so what was asked before this one has been answered or lost. */
    if (result == TAGWAY_DONE) {
        instrument->identity.unanswered = asks_identity ? instrument->identity.unanswered - 1 : 0;
        instrument->identity.needed = 0;
        bench->adapter_version.unanswered = 0;
    }
    return result;
}

enum tagway_result conversation_ask(struct bench *bench, struct instrument *instrument,
                                    const char *query, struct tagway_error *error)
{
    enum tagway_result result = step_prepare(bench, instrument, query, error);

    return conclude(bench, result == TAGWAY_DONE ? exchange(bench, query, error) : result, error);
}

static enum tagway_result check_identity(struct bench *bench, struct instrument *instrument,
                                         struct tagway_error *error)
{
    /* On a stream, getting in step is asking for the identity. */
    instrument->may_be_late |= bench_is_stream(bench);
    enum tagway_result result = step_prepare(bench, instrument, NULL, error);
    if (result != TAGWAY_DONE || bench_is_stream(bench)) {
        return result;
    }

    result = exchange(bench, instrument->settings->identity.query, error);
    if (result == TAGWAY_DONE &&
        !pattern_matches(&instrument->identity.pattern, wire_line(bench))) {
        return wire_fail_mismatch(wire_line(bench), error);
    }
    return result;
}

enum tagway_result conversation_greet(struct bench *bench, struct instrument *instrument,
                                      struct tagway_error *error)
{
    enum tagway_result result = TAGWAY_DONE;

    if (bench_is_gpib(bench)) {
        result = step_prepare(bench, instrument, NULL, error);
        if (result == TAGWAY_DONE) {
            result = wire_tell_adapter(bench, PROLOGIX_CLEAR, error);
        }
    }
    if (result == TAGWAY_DONE && instrument->settings->identity.place != NULL) {
        result = check_identity(bench, instrument, error);
    }
    return conclude(bench, result, error);
}

/* Among lines that come by themselves, the confirmation is the first that matches. */
static enum tagway_result confirm_among_others(struct bench *bench, const char *line,
                                               struct tagway_error *error)
{
    struct instrument *instrument = bench->selected;
    enum tagway_result result = wire_send(bench, line, error);

    if (result == TAGWAY_DONE) {
        result = step_await_match(bench, &instrument->confirmation, error);
    }
    if (result != TAGWAY_DONE) {
        instrument->unconfirmed_until_ns = tagway_now_ns() + instrument->settings->timeout_ns;
    }
    return result;
}

static enum tagway_result send_confirmed(struct bench *bench, const char *command,
                                         struct tagway_error *error)
{
    const struct instrument *instrument = bench->selected;
    const char *query = instrument->settings->confirm.query;
    const char *last = query != NULL ? query : command;
    enum tagway_result result = query != NULL ? wire_send(bench, command, error) : TAGWAY_DONE;
    char shown[SHOWN_SIZE];

    if (result != TAGWAY_DONE) {
        return result;
    }
    if (bench->settings->listens) {
        return confirm_among_others(bench, last, error);
    }

    result = exchange(bench, last, error);
    if (result == TAGWAY_DONE && !pattern_matches(&instrument->confirmation, wire_line(bench))) {
        tagway_fail_because(error, "refused", "after \"%s\" it answers \"%s\"", command,
                            reply_show(reply_whole(wire_line(bench)), shown, sizeof shown));
        return TAGWAY_REFUSED;
    }
    return result;
}

static enum tagway_result await_sending(struct bench *bench, struct tagway_error *error)
{
    int64_t deadline_ns = wire_deadline(bench);
    enum tagway_result result = TAGWAY_DONE;

    while (result == TAGWAY_DONE && transport_has_unsent(&bench->link.transport) &&
           tagway_now_ns() < deadline_ns) {
        result = step_listen(bench, tagway_now_ns() + sending_glance_ns, error);
    }
    return result == TAGWAY_DONE ? link_withdraw_unsent(&bench->link, error) : result;
}

/* With no `confirm`, the next best: that the instrument answers something afterwards. */
static enum tagway_result find_sign_of_life(struct bench *bench, struct tagway_error *error)
{
    struct instrument *instrument = bench->selected;
    const char *query = instrument->usual_query;

    if (instrument->settings->identity.place != NULL) {
        return check_identity(bench, instrument, error);
    }
    if (!bench_is_stream(bench)) {
        return query != NULL ? exchange(bench, query, error) : await_sending(bench, error);
    }

    /* It may answer the commands all the same. */
    instrument->may_be_late = true;
    enum tagway_result result = step_prepare(bench, instrument, query, error);
    return result == TAGWAY_DONE ? await_sending(bench, error) : result;
}

static enum tagway_result prepare_commands(struct bench *bench, struct instrument *instrument,
                                           const char *query, struct tagway_error *error)
{
    enum tagway_result result = step_end_round(bench, error);

    if (result == TAGWAY_DONE && bench->settings->listens) {
        result = step_listen(bench, instrument->unconfirmed_until_ns, error);
    }
    return result == TAGWAY_DONE ? step_prepare(bench, instrument, query, error) : result;
}

static enum tagway_result send_commands(struct bench *bench, const char *const *commands,
                                        size_t count, struct tagway_error *error)
{
    bool confirms = bench->selected->settings->confirm.place != NULL;
    enum tagway_result result = TAGWAY_DONE;

    for (size_t i = 0; i < count && result == TAGWAY_DONE; i++) {
        result = confirms ? send_confirmed(bench, commands[i], error)
                          : wire_send(bench, commands[i], error);
    }
    return result == TAGWAY_DONE && !confirms ? find_sign_of_life(bench, error) : result;
}

enum tagway_result conversation_set_up(struct bench *bench, struct instrument *instrument,
                                       struct tagway_error *error)
{
    const struct tagway_list *setup = &instrument->settings->setup;

    /* A device may answer no query before it has had its setup. */
    enum tagway_result result = prepare_commands(bench, instrument, NULL, error);
    if (result == TAGWAY_DONE) {
        result = send_commands(bench, setup->items, setup->count, error);
    }
    return conclude(bench, result, error);
}

enum tagway_result conversation_write(struct bench *bench, struct instrument *instrument,
                                      const char *command, int64_t deadline_ns,
                                      struct tagway_call *call)
{
    struct tagway_error *error = &call->error;
    enum tagway_result result = prepare_commands(bench, instrument, instrument->usual_query, error);

    if (result != TAGWAY_DONE) {
        call->nothing_sent = true;
        return conclude(bench, result, error);
    }

    /* Getting in step can take several timeouts, and the client has been told of a failure. */
    if (write_is_overdue(deadline_ns - wire_pause_left_ns(bench), call)) {
        return TAGWAY_BUSY;
    }
    return conclude(bench, send_commands(bench, &command, 1, error), error);
}
