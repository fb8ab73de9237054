/* Exchanges on an RTU or ASCII line: finds the reply among echoes, noise and other replies. */
#include <string.h>

#include "modbus/line/line.h"

/* Counts of stray bytes. A floating line gives one or two when a transmitter lets go of it. */
enum {
    GARBLED_FROM = 3,
    SPOILT_ECHO_FROM = 6
};

/* Longer than a USB adapter holds received bytes back, which is 16 ms. */
static const int64_t adapter_delay_ns = 30 * TAGWAY_MILLISECOND;
/* How long closing waits for what is owed; less if the gateway is stopping. */
static const int64_t longest_drain_ns = TAGWAY_SECOND;
static const int64_t longest_stop_delay_ns = 400 * TAGWAY_MILLISECOND;

/* What has come in since a request was sent; or, without `exchange`, between two requests. */
struct hearing {
    struct exchange *exchange;
    uint64_t number;
    struct frame_search search;
    size_t junk;
    bool has_echo;
    bool has_reply;
    bool has_corrupt;
    bool has_mismatch;
    bool has_late;
    /* An exception that may be meant for this request, or for an older one. */
    bool has_doubtful_exception;
};

static int64_t later(int64_t first_ns, int64_t second_ns)
{
    return first_ns > second_ns ? first_ns : second_ns;
}

static int64_t earlier(int64_t first_ns, int64_t second_ns)
{
    return first_ns < second_ns ? first_ns : second_ns;
}

static int64_t quiet_at(const struct line *line)
{
    return line->busy_until_ns + link_silence_ns(&line->link) + adapter_delay_ns;
}

/* Returns the number of the request that a reply is credited to, or 0. */
static uint64_t credit(struct line *line, const struct frame *reply)
{
    struct station *station = &line->stations[reply->address];
    uint64_t number = ledger_credit(&station->ledger, &reply->pdu);

    /* A device that sends what it does not owe is out of step. */
    station->is_in_doubt = number == 0;
    station->active_ns = line->busy_until_ns;
    if (number != 0 && shape_equal(pdu_shape(&reply->pdu), station->guess)) {
        station->has_taken_guess = true;
        station->open_guesses = 0;
    }
    return number;
}

/* For a reply that fits the request, and was credited to `number`. */
static bool is_the_answer(const struct line *line, const struct hearing *hearing,
                          const struct frame *reply, uint64_t number)
{
    /* A read's refusal gives no value, and the request stays owed. */
    bool is_likely_refusal = pdu_is_exception(&reply->pdu) && pdu_answers_read(&reply->pdu) &&
                             line->stations[reply->address].ledger.presumed == hearing->number;

    return number == hearing->number || hearing->exchange->is_poke || is_likely_refusal;
}

static void hear_reply(struct line *line, struct hearing *hearing, const struct frame *reply)
{
    struct exchange *exchange = hearing->exchange;
    uint64_t number = credit(line, reply);
    bool is_from_device = exchange != NULL && reply->address == exchange->request.address;
    bool fits = is_from_device && pdu_fits(&exchange->request.pdu, &reply->pdu);

    if (fits && is_the_answer(line, hearing, reply, number)) {
        exchange->reply = reply->pdu;
        hearing->has_reply = true;
    } else if (fits && pdu_is_exception(&reply->pdu)) {
        exchange->reply = reply->pdu;
        hearing->has_doubtful_exception = true;
    } else if (is_from_device && (number == 0 || number == hearing->number) &&
               reply->pdu.bytes[0] == exchange->request.pdu.bytes[0]) {
        hearing->has_mismatch = true;
    } else {
        hearing->has_late |= is_from_device;
        line_drop(line, reply, number != 0);
    }
}

static void hear_echo(struct line *line, struct hearing *hearing)
{
    hearing->has_echo = true;
    hearing->search.echo_size = 0;
    line->echo = ECHO_PRESENT;
    if (!line->settings->transport.serial.echo && !line->has_told_of_echo) {
        line->has_told_of_echo = true;
        tagway_log(line->host, "the adapter echoes each request, which is taken care of; "
                               "\"echo: true\" would have each echo checked too");
    }
}

static void hear_inbox(struct line *line, struct hearing *hearing, enum lull lull)
{
    enum finding finding;
    struct frame reply;
    size_t size;

    hearing->search.lull = lull;
    while (!hearing->has_reply &&
           (finding = line_take(line, &hearing->search, &size, &reply)) != FOUND_TOO_LITTLE) {
        if (finding == FOUND_REPLY) {
            hear_reply(line, hearing, &reply);
        } else if (finding == FOUND_ECHO) {
            hear_echo(line, hearing);
        } else {
            hearing->junk += size;
            hearing->has_corrupt |= finding == FOUND_CORRUPT;
        }
    }
}

static void report_junk(struct line *line, const struct hearing *hearing)
{
    if (hearing->junk == 0) {
        return;
    }

    tagway_count(line->host, NULL, "junk_bytes", hearing->junk);
    tagway_trace(line->host, "! %zu stray byte%s", hearing->junk, hearing->junk == 1 ? "" : "s");
    if (!line->has_told_of_junk && (hearing->has_reply || hearing->exchange == NULL)) {
        line->has_told_of_junk = true;
        tagway_log(line->host, "stray bytes arrive between frames, and are ignored; a line that "
                               "floats when idle needs bias resistors");
    }
}

enum tagway_result serial_line_settle(struct line *line, uint8_t address,
                                      struct tagway_error *error)
{
    const struct timing *timing = &line->stations[address].timing;
    int64_t gap_ns = later(link_silence_ns(&line->link), timing->pause_ns);
    int64_t give_up_ns = later(tagway_now_ns(), line->busy_until_ns) + timing->timeout_ns +
                         link_frame_ns(&line->link, TAGWAY_MAX_PDU);
    struct hearing hearing = {.search.framing = line->settings->framing};
    ssize_t got;

    do {
        hear_inbox(line, &hearing, LULL_NONE);
        got = line_receive(
            line, later(line->busy_until_ns + gap_ns, line->inbox_used > 0 ? quiet_at(line) : 0),
            error);
    } while (got > 0 && line->busy_until_ns < give_up_ns + gap_ns);

    hear_inbox(line, &hearing, LULL_FINAL);
    report_junk(line, &hearing);
    if (got > 0) {
        tagway_fail_because(error, "noise", "the line is never quiet; is there another master?");
        return TAGWAY_FAILED;
    }
    return got < 0 ? line_broken(line, error) : TAGWAY_DONE;
}

/* Whether the reply has come, but spoilt. Just after the opening, a misfit may be an older one. */
static bool is_spoilt(const struct line *line, const struct hearing *hearing)
{
    const struct ledger *ledger = &line->stations[hearing->exchange->request.address].ledger;

    return hearing->has_corrupt || (hearing->has_mismatch && ledger->inherited == 0);
}

/* Returns -1 if the link has failed. */
static int await_reply(struct line *line, struct hearing *hearing, int64_t deadline_ns,
                       struct tagway_error *error)
{
    bool is_quiet = true;

    while (!hearing->has_reply) {
        bool is_last = tagway_now_ns() >= deadline_ns;
        bool awaits_quiet = !is_quiet && quiet_at(line) < deadline_ns;
        ssize_t got = line_receive(line, awaits_quiet ? quiet_at(line) : deadline_ns, error);

        if (got < 0) {
            return -1;
        }
        is_quiet = got == 0;
        hear_inbox(line, hearing, is_quiet ? LULL_QUIET : LULL_NONE);

        if (is_last || (is_quiet && is_spoilt(line, hearing))) {
            hear_inbox(line, hearing, LULL_FINAL);
            break;
        }
    }
    return 0;
}

/* Until when a reply that is owed may be expected; 0 if none is owed. */
static int64_t owed_until(const struct line *line)
{
    int64_t until_ns = 0;

    for (const struct station *station = line->stations; station < line->stations + ADDRESS_COUNT;
         station++) {
        if (ledger_oldest(&station->ledger) <= station->ledger.newest) {
            int64_t patience_ns = later(station->timing.guard_ns, station->timing.timeout_ns);

            until_ns = later(until_ns, station->active_ns + patience_ns);
        }
    }
    return until_ns;
}

void serial_line_drain(struct line *line)
{
    struct hearing hearing = {.search.framing = line->settings->framing};
    int64_t latest_ns = tagway_now_ns() + longest_drain_ns;
    struct tagway_error error;
    ssize_t got = 1;

    while (got > 0 && tagway_now_ns() < earlier(owed_until(line), latest_ns)) {
        got = line_receive(line, earlier(owed_until(line), latest_ns), &error);
        if (got < 0 && transport_is_stopping(&line->link.transport)) {
            latest_ns = earlier(latest_ns, tagway_now_ns() + longest_stop_delay_ns);
            got = (ssize_t)transport_read_while_stopping(
                &line->link.transport, line->inbox + line->inbox_used,
                INBOX_SIZE - line->inbox_used, earlier(owed_until(line), latest_ns));
            line->inbox_used += (size_t)got;
        }
        hear_inbox(line, &hearing, LULL_NONE);
    }
}

static enum tagway_result explain_failure(const struct line *line, const struct hearing *hearing,
                                          struct tagway_error *error)
{
    struct exchange *exchange = hearing->exchange;

    exchange->was_garbled = hearing->has_corrupt || hearing->junk >= GARBLED_FROM;
    if (line->settings->transport.serial.echo && !hearing->has_echo) {
        tagway_fail_because(error, "echo",
                            "the request did not come back intact; does the adapter really echo?");
    } else if (hearing->has_mismatch) {
        line_mismatched(exchange, error);
    } else if (hearing->has_corrupt) {
        tagway_fail_because(error, "checksum", "the reply fails its checksum");
    } else if (exchange->was_garbled) {
        tagway_fail_because(error, "garbled",
                            "%zu bytes came that are no reply; are \"baud\" and \"format\" right, "
                            "and wires A and B?",
                            hearing->junk);
    } else {
        exchange->was_silent = !hearing->has_late && !hearing->has_doubtful_exception;
        line_timed_out(line, exchange, error);
    }
    return TAGWAY_FAILED;
}

static enum tagway_result conclude(struct line *line, const struct hearing *hearing,
                                   struct tagway_error *error)
{
    const struct exchange *exchange = hearing->exchange;
    struct station *station = &line->stations[exchange->request.address];

    report_junk(line, hearing);
    if (line->echo == ECHO_UNKNOWN && hearing->has_reply && hearing->junk < SPOILT_ECHO_FROM) {
        line->echo = ECHO_ABSENT;
    }

    /* A read's refusal gives no value, so it may be believed once nothing better has come. */
    bool is_answered = hearing->has_reply ||
                       (hearing->has_doubtful_exception && pdu_is_read(&exchange->request.pdu) &&
                        !hearing->has_corrupt && !hearing->has_late);
    if (is_answered && (hearing->has_echo || !line->settings->transport.serial.echo)) {
        return TAGWAY_DONE;
    }
    station->is_in_doubt = true;
    return explain_failure(line, hearing, error);
}

static enum tagway_result broadcast(struct line *line, struct hearing *hearing,
                                    struct tagway_error *error)
{
    if (line_send(line, hearing->exchange, error) < 0 ||
        await_reply(line, hearing, line->busy_until_ns + line->settings->broadcast_pause_ns,
                    error) < 0) {
        return line_broken(line, error);
    }
    hearing->exchange->reply.size = 0;
    return line->settings->transport.serial.echo && !hearing->has_echo
               ? explain_failure(line, hearing, error)
               : TAGWAY_DONE;
}

enum tagway_result serial_line_exchange(struct line *line, struct exchange *exchange,
                                        struct tagway_error *error)
{
    const struct frame *request = &exchange->request;
    struct station *station = &line->stations[request->address];
    enum framing framing = line->settings->framing;
    uint8_t sent[FRAME_MOST_BYTES];
    struct hearing hearing = {
        exchange, .search = {framing, request, sent, frame_encode(framing, request, sent)}};

    if (request->address == BROADCAST) {
        return broadcast(line, &hearing, error);
    }
    if (line->echo == ECHO_ABSENT && pdu_may_be_mirrored(&request->pdu)) {
        hearing.search.echo_size = 0;
    }

    hearing.number = ledger_note(&station->ledger, pdu_expected_shape(&request->pdu));
    if (!exchange->is_poke) {
        station->last_request = hearing.number;
        station->last_shape = pdu_expected_shape(&request->pdu);
    }

    int64_t deadline_ns = line_send(line, exchange, error);
    bool is_broken = deadline_ns < 0 || await_reply(line, &hearing, deadline_ns, error) < 0;
    station->active_ns = tagway_now_ns();
    if (is_broken) {
        station->is_in_doubt = true;
        return line_broken(line, error);
    }
    return conclude(line, &hearing, error);
}
