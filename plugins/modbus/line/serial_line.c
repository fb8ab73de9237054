/* Exchanges on an RTU or ASCII line: finds the reply among echoes, noise and other replies. */
#include <string.h>

#include "modbus/line/line.h"

/* Counts of stray bytes. A floating line gives one or two when a transmitter lets go of it. */
enum {
    GARBLED_FROM = 3,
    DAMAGED_ECHO_FROM = 6
};

/* Longer than a USB adapter holds received bytes back, which is 16 ms. */
static const int64_t adapter_delay_ns = 30 * TAGWAY_MILLISECOND;
/* How long closing waits for pending replies; less if the gateway is stopping. */
static const int64_t longest_drain_ns = TAGWAY_SECOND;
static const int64_t longest_stop_delay_ns = 400 * TAGWAY_MILLISECOND;

/* What has come in since a request was sent; or, without `exchange`, between two requests. */
struct reception {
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
    return line->busy_until_ns + line_silence_ns(line) + adapter_delay_ns;
}

/* Returns the number of the request that a reply is matched to, or 0. */
static uint64_t match_reply(struct line *line, const struct frame *reply)
{
    struct unit *unit = &line->units[reply->address];
    uint64_t number = pending_match(&unit->pending, &reply->pdu);

    /* A device whose reply fits no pending request is out of sync. */
    unit->is_in_doubt = number == 0;
    unit->active_ns = line->busy_until_ns;
    if (number != 0 && shape_equal(pdu_shape(&reply->pdu), unit->guess)) {
        unit->has_taken_guess = true;
        unit->open_guesses = 0;
    }
    return number;
}

/* For a reply that fits the request, and was matched to `number`. */
static bool is_the_answer(const struct line *line, const struct reception *reception,
                          const struct frame *reply, uint64_t number)
{
    /* A read's refusal gives no value, and the request stays pending. */
    bool is_likely_refusal = pdu_is_exception(&reply->pdu) && pdu_answers_read(&reply->pdu) &&
                             line->units[reply->address].pending.presumed == reception->number;

    return number == reception->number || reception->exchange->is_resync || is_likely_refusal;
}

static void take_reply(struct line *line, struct reception *reception, const struct frame *reply)
{
    struct exchange *exchange = reception->exchange;
    uint64_t number = match_reply(line, reply);
    bool is_from_device = exchange != NULL && reply->address == exchange->request.address;
    bool fits = is_from_device && pdu_fits(&exchange->request.pdu, &reply->pdu);

    if (fits && is_the_answer(line, reception, reply, number)) {
        exchange->reply = reply->pdu;
        reception->has_reply = true;
    } else if (fits && pdu_is_exception(&reply->pdu)) {
        exchange->reply = reply->pdu;
        reception->has_doubtful_exception = true;
    } else if (is_from_device && (number == 0 || number == reception->number) &&
               reply->pdu.bytes[0] == exchange->request.pdu.bytes[0]) {
        reception->has_mismatch = true;
    } else {
        reception->has_late |= is_from_device;
        line_drop(line, reply, number != 0);
    }
}

static void take_echo(struct line *line, struct reception *reception)
{
    reception->has_echo = true;
    reception->search.echo_size = 0;
    line->echo = ECHO_PRESENT;
    if (!line->settings->transport.serial.echo && !line->has_logged_echo) {
        line->has_logged_echo = true;
        tagway_log(line->host, "the adapter echoes each request, which is taken care of; "
                               "\"echo: true\" would have each echo checked too");
    }
}

static void take_input(struct line *line, struct reception *reception, enum silence silence)
{
    enum finding finding;
    struct frame reply;
    size_t size;

    reception->search.silence = silence;
    while (!reception->has_reply &&
           (finding = line_take(line, &reception->search, &size, &reply)) != FOUND_TOO_LITTLE) {
        if (finding == FOUND_REPLY) {
            take_reply(line, reception, &reply);
        } else if (finding == FOUND_ECHO) {
            take_echo(line, reception);
        } else {
            reception->junk += size;
            reception->has_corrupt |= finding == FOUND_CORRUPT;
        }
    }
}

static void report_junk(struct line *line, const struct reception *reception)
{
    if (reception->junk == 0) {
        return;
    }

    tagway_count(line->host, NULL, "junk_bytes", reception->junk);
    tagway_trace(line->host, "! %zu stray byte%s", reception->junk,
                 reception->junk == 1 ? "" : "s");
    if (!line->has_logged_junk && (reception->has_reply || reception->exchange == NULL)) {
        line->has_logged_junk = true;
        tagway_log(line->host, "stray bytes arrive between frames, and are ignored; a line that "
                               "floats when idle needs bias resistors");
    }
}

enum tagway_result serial_line_prepare(struct line *line, uint8_t address,
                                       struct tagway_error *error)
{
    const struct timing *timing = &line->units[address].timing;
    int64_t gap_ns = later(line_silence_ns(line), timing->pause_ns);
    int64_t give_up_ns = later(tagway_now_ns(), line->busy_until_ns) + timing->timeout_ns +
                         line_frame_ns(line, TAGWAY_MAX_PDU);
    struct reception reception = {.search.framing = line->settings->framing};
    ssize_t got;

    do {
        take_input(line, &reception, SILENCE_NONE);
        got = line_receive(
            line, later(line->busy_until_ns + gap_ns, line->input_used > 0 ? quiet_at(line) : 0),
            error);
    } while (got > 0 && line->busy_until_ns < give_up_ns + gap_ns);

    take_input(line, &reception, SILENCE_FINAL);
    report_junk(line, &reception);
    if (got > 0) {
        tagway_fail_because(error, "noise", "the line is never quiet; is there another master?");
        return TAGWAY_FAILED;
    }
    return got < 0 ? line_broken(line, error) : TAGWAY_DONE;
}

/* Whether the reply came damaged. Just after opening, one that does not fit may be an older one. */
static bool is_damaged(const struct line *line, const struct reception *reception)
{
    const struct pending_replies *pending =
        &line->units[reception->exchange->request.address].pending;

    return reception->has_corrupt || (reception->has_mismatch && pending->inherited == 0);
}

/* Returns -1 if the transport has failed. */
static int await_reply(struct line *line, struct reception *reception, int64_t deadline_ns,
                       struct tagway_error *error)
{
    bool is_quiet = true;

    while (!reception->has_reply) {
        bool is_last = tagway_now_ns() >= deadline_ns;
        bool awaits_quiet = !is_quiet && quiet_at(line) < deadline_ns;
        ssize_t got = line_receive(line, awaits_quiet ? quiet_at(line) : deadline_ns, error);

        if (got < 0) {
            return -1;
        }
        is_quiet = got == 0;
        take_input(line, reception, is_quiet ? SILENCE_LONG : SILENCE_NONE);

        if (is_last || (is_quiet && is_damaged(line, reception))) {
            take_input(line, reception, SILENCE_FINAL);
            break;
        }
    }
    return 0;
}

/* Until when a pending reply may be expected; 0 if there is none. */
static int64_t pending_until(const struct line *line)
{
    int64_t until_ns = 0;

    for (const struct unit *unit = line->units; unit < line->units + ADDRESS_COUNT; unit++) {
        if (pending_oldest(&unit->pending) <= unit->pending.newest) {
            int64_t timeout_ns = later(unit->timing.guard_ns, unit->timing.timeout_ns);

            until_ns = later(until_ns, unit->active_ns + timeout_ns);
        }
    }
    return until_ns;
}

void serial_line_drain(struct line *line)
{
    struct reception reception = {.search.framing = line->settings->framing};
    int64_t latest_ns = tagway_now_ns() + longest_drain_ns;
    struct tagway_error error;
    ssize_t got = 1;

    while (got > 0 && tagway_now_ns() < earlier(pending_until(line), latest_ns)) {
        got = line_receive(line, earlier(pending_until(line), latest_ns), &error);
        if (got < 0 && transport_is_stopping(&line->transport)) {
            latest_ns = earlier(latest_ns, tagway_now_ns() + longest_stop_delay_ns);
            got = (ssize_t)transport_read_while_stopping(
                &line->transport, line->input + line->input_used, INPUT_SIZE - line->input_used,
                earlier(pending_until(line), latest_ns));
            line->input_used += (size_t)got;
        }
        take_input(line, &reception, SILENCE_NONE);
    }
}

static enum tagway_result explain_failure(const struct line *line,
                                          const struct reception *reception,
                                          struct tagway_error *error)
{
    struct exchange *exchange = reception->exchange;

    exchange->was_garbled = reception->has_corrupt || reception->junk >= GARBLED_FROM;
    if (line->settings->transport.serial.echo && !reception->has_echo) {
        tagway_fail_because(error, "echo",
                            "the request did not come back intact; does the adapter really echo?");
    } else if (reception->has_mismatch) {
        line_mismatched(exchange, error);
    } else if (reception->has_corrupt) {
        tagway_fail_because(error, "checksum", "the reply fails its checksum");
    } else if (exchange->was_garbled) {
        tagway_fail_because(error, "garbled",
                            "%zu bytes came that are no reply; are \"baud\" and \"format\" right, "
                            "and wires A and B?",
                            reception->junk);
    } else {
        exchange->was_silent = !reception->has_late && !reception->has_doubtful_exception;
        line_timed_out(line, exchange, error);
    }
    return TAGWAY_FAILED;
}

static enum tagway_result conclude(struct line *line, const struct reception *reception,
                                   struct tagway_error *error)
{
    const struct exchange *exchange = reception->exchange;
    struct unit *unit = &line->units[exchange->request.address];

    report_junk(line, reception);
    if (line->echo == ECHO_UNKNOWN && reception->has_reply && reception->junk < DAMAGED_ECHO_FROM) {
        line->echo = ECHO_ABSENT;
    }

    /* A read's refusal gives no value, so it may be believed once nothing better has come. */
    bool is_answered = reception->has_reply ||
                       (reception->has_doubtful_exception && pdu_is_read(&exchange->request.pdu) &&
                        !reception->has_corrupt && !reception->has_late);
    if (is_answered && (reception->has_echo || !line->settings->transport.serial.echo)) {
        return TAGWAY_DONE;
    }
    unit->is_in_doubt = true;
    return explain_failure(line, reception, error);
}

static enum tagway_result broadcast(struct line *line, struct reception *reception,
                                    struct tagway_error *error)
{
    if (line_send(line, reception->exchange, error) < 0 ||
        await_reply(line, reception, line->busy_until_ns + line->settings->broadcast_pause_ns,
                    error) < 0) {
        return line_broken(line, error);
    }
    reception->exchange->reply.size = 0;
    return line->settings->transport.serial.echo && !reception->has_echo
               ? explain_failure(line, reception, error)
               : TAGWAY_DONE;
}

enum tagway_result serial_line_exchange(struct line *line, struct exchange *exchange,
                                        struct tagway_error *error)
{
    const struct frame *request = &exchange->request;
    struct unit *unit = &line->units[request->address];
    enum framing framing = line->settings->framing;
    uint8_t sent[FRAME_MOST_BYTES];
    struct reception reception = {
        exchange, .search = {framing, request, sent, frame_encode(framing, request, sent)}};

    if (request->address == BROADCAST) {
        return broadcast(line, &reception, error);
    }
    if (line->echo == ECHO_ABSENT && pdu_may_be_mirrored(&request->pdu)) {
        reception.search.echo_size = 0;
    }

    reception.number = pending_add(&unit->pending, pdu_expected_shape(&request->pdu));
    if (!exchange->is_resync) {
        unit->last_request = reception.number;
        unit->last_shape = pdu_expected_shape(&request->pdu);
    }

    int64_t deadline_ns = line_send(line, exchange, error);
    bool is_broken = deadline_ns < 0 || await_reply(line, &reception, deadline_ns, error) < 0;
    unit->active_ns = tagway_now_ns();
    if (is_broken) {
        unit->is_in_doubt = true;
        return line_broken(line, error);
    }
    return conclude(line, &reception, error);
}
