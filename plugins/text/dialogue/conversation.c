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

/* A line that begins this soon after the port opened may lack its beginning. */
static const int64_t opening_ns = 200 * TAGWAY_MILLISECOND;
static const int64_t unsent_poll_ns = 5 * TAGWAY_MILLISECOND;

static void skip_partial_line(struct link *link)
{
    int64_t deadline_ns = tagway_now_ns() + opening_ns + 2 * link->character_ns;

    if (tagway_wait(link->transport.host, link->transport.descriptor, POLLIN, deadline_ns) ==
        TAGWAY_READY) {
        lines_drop(&link->lines, true);
    }
}

enum tagway_result conversation_start(struct text_bus *bus, struct tagway_error *error)
{
    bus->addressed = NULL;
    bus->cannot_clear = false;
    bus->last_failed_timeout_ns = 0;
    round_close(bus);
    for (size_t i = 0; i < bus->config->device_count; i++) {
        bus->instruments[i].may_be_late = true;
    }
    if (bus->settings->listens) {
        skip_partial_line(&bus->link);
    }

    if (text_bus_is_gpib(bus) && link_send(&bus->link, PROLOGIX_START, strlen(PROLOGIX_START),
                                           TAGWAY_SECOND, error) != TAGWAY_DONE) {
        return TAGWAY_PORT_LOST;
    }
    return bus->config->device_count > 0 ? wire_select(bus, bus->instruments, error) : TAGWAY_DONE;
}

void conversation_expect_late_reply(struct text_bus *bus)
{
    bus->selected->may_be_late = true;
    bus->last_failed = bus->selected;
    bus->last_failed_timeout_ns = bus->selected->settings->timeout_ns;
}

/* Only a lone instrument with no identity: others would lose their setup for this one's fault. */
static bool should_reconnect(const struct text_bus *bus)
{
    return bus->settings->transport.host != NULL && text_bus_is_stream(bus) &&
           !bus->settings->listens && bus->config->device_count == 1 &&
           bus->selected->settings->identity.place == NULL && bus->selected->overdue > 0;
}

/*
 * An instrument's reply cannot come on another connection, however late it is. Through a serial
 * server it can, so the instrument is resynchronised all the same.
 */
static int reconnect(struct text_bus *bus, struct tagway_error *error)
{
    transport_close(&bus->link.transport);
    if (link_open(&bus->link, bus->selected->settings->timeout_ns, error) < 0) {
        return -1;
    }

    tagway_watch(bus->host, bus->link.transport.descriptor);
    tagway_count(bus->host, NULL, "reconnects", 1);
    tagway_setup_again(bus->host, bus->selected->device);
    return 0;
}

/* Passes a result on, and remembers what a failure leaves in doubt. */
static enum tagway_result conclude(struct text_bus *bus, enum tagway_result result,
                                   struct tagway_error *error)
{
    if (result == TAGWAY_DONE || result == TAGWAY_PORT_LOST) {
        return result;
    }

    conversation_expect_late_reply(bus);
    if (result == TAGWAY_REFUSED) {
        return result;
    }

    /* A GPIB instrument keeps its reply until it is cleared, which may also undo its setup. */
    if (text_bus_is_gpib(bus)) {
        tagway_setup_again(bus->host, bus->selected->device);
    }
    if (link_withdraw_unsent(&bus->link, error) == TAGWAY_PORT_LOST ||
        (should_reconnect(bus) && reconnect(bus, error) < 0)) {
        return TAGWAY_PORT_LOST;
    }
    return result;
}

/* Sends a line and waits for its answer. The instrument is in sync. */
static enum tagway_result exchange(struct text_bus *bus, const char *line,
                                   struct tagway_error *error)
{
    struct instrument *instrument = bus->selected;
    bool asks_identity = strcmp(line, instrument->settings->identity.query) == 0;

    instrument->identity.unanswered += asks_identity;
    instrument->identity.needed = asks_identity ? 0 : instrument->identity.unanswered + 1;
    bus->adapter_version.needed = bus->adapter_version.unanswered + 1;

    enum tagway_result result = wire_send(bus, line, error);
    int64_t deadline_ns = wire_deadline(bus);
    bool may_be_echo = text_bus_is_stream(bus) && !bus->settings->transport.serial.echo;

    while (result == TAGWAY_DONE) {
        result = wire_receive(bus, deadline_ns, error);
        if (result == TAGWAY_DONE && may_be_echo && strcmp(wire_line(bus), line) == 0) {
            may_be_echo = false;
        } else if (result == TAGWAY_DONE && (asks_identity || !resync_is_late_identity(bus))) {
            break;
        }
    }

    /* Answers come in order, so what was asked before this one has been answered or lost. */
    if (result == TAGWAY_DONE) {
        instrument->identity.unanswered = asks_identity ? instrument->identity.unanswered - 1 : 0;
        instrument->identity.needed = 0;
        bus->adapter_version.unanswered = 0;
    }
    return result;
}

enum tagway_result conversation_ask(struct text_bus *bus, struct instrument *instrument,
                                    const char *query, struct tagway_error *error)
{
    enum tagway_result result = resync_prepare(bus, instrument, query, error);

    return conclude(bus, result == TAGWAY_DONE ? exchange(bus, query, error) : result, error);
}

enum tagway_result conversation_check_answer(struct text_bus *bus, const struct tagway_job *job,
                                             bool *is_sole, struct tagway_error *error)
{
    *is_sole = true;
    if (!text_bus_is_stream(bus)) {
        return TAGWAY_DONE;
    }
    return conclude(bus, resync_check_answer(bus, job, is_sole, error), error);
}

static enum tagway_result check_identity(struct text_bus *bus, struct instrument *instrument,
                                         struct tagway_error *error)
{
    /* On a stream, resynchronising is asking for the identity. */
    instrument->may_be_late |= text_bus_is_stream(bus);
    enum tagway_result result = resync_prepare(bus, instrument, NULL, error);
    if (result != TAGWAY_DONE || text_bus_is_stream(bus)) {
        return result;
    }

    result = exchange(bus, instrument->settings->identity.query, error);
    if (result == TAGWAY_DONE && !pattern_matches(&instrument->identity.pattern, wire_line(bus))) {
        return wire_fail_mismatch(wire_line(bus), error);
    }
    return result;
}

enum tagway_result conversation_identify(struct text_bus *bus, struct instrument *instrument,
                                         struct tagway_error *error)
{
    enum tagway_result result = TAGWAY_DONE;

    if (text_bus_is_gpib(bus)) {
        result = resync_prepare(bus, instrument, NULL, error);
        if (result == TAGWAY_DONE) {
            result = wire_send_to_adapter(bus, PROLOGIX_CLEAR, error);
        }
    }
    if (result == TAGWAY_DONE && instrument->settings->identity.place != NULL) {
        result = check_identity(bus, instrument, error);
    }
    return conclude(bus, result, error);
}

/* Among lines that come by themselves, the confirmation is the first that matches. */
static enum tagway_result confirm_among_others(struct text_bus *bus, const char *line,
                                               struct tagway_error *error)
{
    struct instrument *instrument = bus->selected;
    enum tagway_result result = wire_send(bus, line, error);

    if (result == TAGWAY_DONE) {
        result = resync_await_match(bus, &instrument->confirmation, error);
    }
    if (result != TAGWAY_DONE) {
        instrument->unconfirmed_until_ns = tagway_now_ns() + instrument->settings->timeout_ns;
    }
    return result;
}

static enum tagway_result send_confirmed(struct text_bus *bus, const char *command,
                                         struct tagway_error *error)
{
    const struct instrument *instrument = bus->selected;
    const char *query = instrument->settings->confirm.query;
    const char *last = query != NULL ? query : command;
    enum tagway_result result = query != NULL ? wire_send(bus, command, error) : TAGWAY_DONE;
    char shown[SHOWN_SIZE];

    if (result != TAGWAY_DONE) {
        return result;
    }
    if (bus->settings->listens) {
        return confirm_among_others(bus, last, error);
    }

    result = exchange(bus, last, error);
    if (result == TAGWAY_DONE && !pattern_matches(&instrument->confirmation, wire_line(bus))) {
        tagway_fail_because(error, "refused", "after \"%s\" it answers \"%s\"", command,
                            reply_show(reply_whole(wire_line(bus)), shown, sizeof shown));
        return TAGWAY_REFUSED;
    }
    return result;
}

static enum tagway_result await_sending(struct text_bus *bus, struct tagway_error *error)
{
    int64_t deadline_ns = wire_deadline(bus);
    enum tagway_result result = TAGWAY_DONE;

    while (result == TAGWAY_DONE && transport_has_unsent(&bus->link.transport) &&
           tagway_now_ns() < deadline_ns) {
        result = resync_listen(bus, tagway_now_ns() + unsent_poll_ns, error);
    }
    return result == TAGWAY_DONE ? link_withdraw_unsent(&bus->link, error) : result;
}

/* With no `confirm`, the next best: that the instrument answers something afterwards. */
static enum tagway_result find_sign_of_life(struct text_bus *bus, struct tagway_error *error)
{
    struct instrument *instrument = bus->selected;
    const char *query = instrument->usual_query;

    if (instrument->settings->identity.place != NULL) {
        return check_identity(bus, instrument, error);
    }
    if (!text_bus_is_stream(bus)) {
        return query != NULL ? exchange(bus, query, error) : await_sending(bus, error);
    }

    /* It may answer the commands all the same. */
    instrument->may_be_late = true;
    enum tagway_result result = resync_prepare(bus, instrument, query, error);
    return result == TAGWAY_DONE ? await_sending(bus, error) : result;
}

static enum tagway_result prepare_commands(struct text_bus *bus, struct instrument *instrument,
                                           const char *query, struct tagway_error *error)
{
    enum tagway_result result = resync_end_round(bus, error);

    if (result == TAGWAY_DONE && bus->settings->listens) {
        result = resync_listen(bus, instrument->unconfirmed_until_ns, error);
    }
    return result == TAGWAY_DONE ? resync_prepare(bus, instrument, query, error) : result;
}

static enum tagway_result send_commands(struct text_bus *bus, const char *const *commands,
                                        size_t count, struct tagway_error *error)
{
    bool confirms = bus->selected->settings->confirm.place != NULL;
    enum tagway_result result = TAGWAY_DONE;

    for (size_t i = 0; i < count && result == TAGWAY_DONE; i++) {
        result =
            confirms ? send_confirmed(bus, commands[i], error) : wire_send(bus, commands[i], error);
    }
    return result == TAGWAY_DONE && !confirms ? find_sign_of_life(bus, error) : result;
}

enum tagway_result conversation_set_up(struct text_bus *bus, struct instrument *instrument,
                                       struct tagway_error *error)
{
    const struct tagway_list *setup = &instrument->settings->setup;

    /* A device may answer no query before it has had its setup. */
    enum tagway_result result = prepare_commands(bus, instrument, NULL, error);
    if (result == TAGWAY_DONE) {
        result = send_commands(bus, setup->items, setup->count, error);
    }
    return conclude(bus, result, error);
}

enum tagway_result conversation_write(struct text_bus *bus, struct instrument *instrument,
                                      const char *command, int64_t deadline_ns,
                                      struct tagway_call *call)
{
    struct tagway_error *error = &call->error;
    enum tagway_result result = prepare_commands(bus, instrument, instrument->usual_query, error);

    if (result != TAGWAY_DONE) {
        call->nothing_sent = true;
        return conclude(bus, result, error);
    }

    /* Resynchronising can take several timeouts, and the client has been told of a failure. */
    if (write_is_overdue(deadline_ns - wire_pause_left_ns(bus), call)) {
        return TAGWAY_BUSY;
    }
    return conclude(bus, send_commands(bus, &command, 1, error), error);
}
