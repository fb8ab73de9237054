/* Exchanges on an RTU or ASCII line: finds the reply among echoes, noise and other replies. */
#include <string.h>

#include "modbus/line/line.h"
#include "modbus/line/trace.h"

/* Counts of stray bytes. A floating line gives one or two when a transmitter lets go of it. */
enum {
    GARBLED_FROM = 3,
    /* Not counting 00 and FF, which is what an idle line and padding give. */
    COLLISION_FROM = 4,
};

enum {
    /* After two different replies to one request, this many that come alone count for nothing. */
    DISPUTED_REPLIES = 2
};

/* Longer than a USB adapter holds received bytes back, which is 16 ms. */
static const int64_t adapter_delay_ns = 30 * TAGWAY_MILLISECOND;
/* For this long after the opening, a reply may be for whoever had the port before. */
static const int64_t inherited_within_ns = TAGWAY_SECOND;
/* How long closing waits for pending replies; less if the gateway is stopping. */
static const int64_t longest_drain_ns = TAGWAY_SECOND;
static const int64_t longest_stop_delay_ns = 400 * TAGWAY_MILLISECOND;

/* What has come in since a request was sent; or, without `exchange`, between two requests. */
struct reception {
    struct exchange *exchange;
    uint64_t number;
    struct frame_search search;
    size_t junk;
    size_t collided;
    /* A copy of the reply before would fit this request. */
    bool would_take_copy;
    /* Something came that could make the reply somebody else's, and what. */
    bool is_in_doubt;
    enum sign doubt;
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

    if (number == 0) {
        return 0;
    }

    unit->has_failed = false;
    unit->active_ns = line->busy_until_ns;
    if (shape_equal(pdu_shape(&reply->pdu), unit->guess)) {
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

static bool is_for(const struct reception *reception, const struct frame *frame)
{
    return reception->exchange != NULL && frame->address == reception->exchange->request.address;
}

/* Whether a frame has the address and the function of the request that is still unanswered. */
static bool is_like_awaited(const struct reception *reception, const struct frame *frame)
{
    const struct frame *request = reception->search.request;

    return request != NULL && frame->address == request->address &&
           frame->pdu.bytes[0] == request->pdu.bytes[0];
}

static void put_in_doubt(struct reception *reception, enum sign sign)
{
    reception->is_in_doubt = true;
    reception->doubt = sign;
}

/* Another master's request is pending like one of ours, so that its reply is never taken. */
static void take_request(struct line *line, struct reception *reception,
                         const struct frame *request)
{
    struct unit *unit = &line->units[request->address];

    unit->foreign_request = pending_add(&unit->pending, pdu_expected_shape(&request->pdu));
    unit->active_ns = line->busy_until_ns;
    if (!pdu_is_read(&request->pdu)) {
        unit->foreign_write_ns = line->busy_until_ns;
    }
    line->reserved_until_ns = line->busy_until_ns + sharing_reply_window_ns(line, request->address);

    tagway_count(line->host, NULL, "foreign_requests", 1);
    trace_stray(line, request, "another master's request");
    sharing_note_sign(line, SIGN_OTHER_MASTER, request->address);

    /* The device may have missed our request, and answer only this one. */
    if (is_like_awaited(reception, request)) {
        put_in_doubt(reception, SIGN_OTHER_MASTER);
    }
}

static bool are_equal(const struct pdu *first, const struct pdu *second)
{
    return first->size == second->size && memcmp(first->bytes, second->bytes, first->size) == 0;
}

static bool is_just_opened(const struct line *line)
{
    return line->busy_until_ns < line->opened_ns + inherited_within_ns;
}

/* For what looks like a reply, but no pending request explains. */
static void take_surplus(struct line *line, struct reception *reception, const struct frame *reply)
{
    const struct exchange *exchange = reception->exchange;
    struct unit *unit = &line->units[reply->address];
    const struct pdu *pdu = &reply->pdu;
    bool is_copy = sharing_may_be_copy(line, reply);
    bool may_be_inherited = unit->pending.inherited > 0 && is_just_opened(line);
    bool may_be_wrong_answer = is_like_awaited(reception, reply);

    /* A short write looks like its acknowledgement, and a read from 768 to 1023 like a reply. */
    if (!is_copy && pdu_request_size(pdu->bytes, pdu->size) == (ssize_t)pdu->size &&
        (pdu_is_read(pdu) || !(may_be_wrong_answer || may_be_inherited))) {
        take_request(line, reception, reply);
        return;
    }
    if (!is_copy && may_be_wrong_answer) {
        reception->has_mismatch = true;
        return;
    }

    line_drop(line, reply, false);
    if (is_copy) {
        sharing_note_reply(line, reply);
        sharing_note_sign(line, SIGN_SECOND_REPLY, reply->address);
    } else if (!may_be_inherited) {
        sharing_note_sign(line, SIGN_OTHER_MASTER, reply->address);
    }

    /* Of two replies that agree, it does not matter which is ours. */
    if (is_for(reception, reply) && reception->has_reply && pdu_fits(&exchange->request.pdu, pdu) &&
        !are_equal(pdu, &exchange->reply)) {
        unit->sharing.disputes = DISPUTED_REPLIES;
        put_in_doubt(reception, SIGN_SECOND_REPLY);
    }
}

static void take_reply(struct line *line, struct reception *reception, const struct frame *reply)
{
    struct exchange *exchange = reception->exchange;
    uint64_t number = match_reply(line, reply);
    bool is_awaited = is_for(reception, reply) && !reception->has_reply;
    bool fits = is_awaited && pdu_fits(&exchange->request.pdu, &reply->pdu);
    bool is_foreign = number == line->units[reply->address].foreign_request;

    line->reserved_until_ns = 0;
    if (fits && is_the_answer(line, reception, reply, number)) {
        exchange->reply = reply->pdu;
        exchange->answered_ns = line->busy_until_ns;
        reception->has_reply = true;
        reception->search.request = NULL;
        sharing_note_reply(line, reply);
    } else if (number == 0) {
        take_surplus(line, reception, reply);
    } else if (fits && pdu_is_exception(&reply->pdu) && !is_foreign) {
        exchange->reply = reply->pdu;
        exchange->answered_ns = line->busy_until_ns;
        reception->has_doubtful_exception = true;
    } else if (is_awaited && number == reception->number) {
        reception->has_mismatch = true;
    } else {
        reception->has_late |= is_awaited;
        line_drop(line, reply, !is_foreign);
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
    reception->search.silence = silence;
    for (;;) {
        bool is_idle = line->input[0] == 0 || line->input[0] == UINT8_MAX;
        struct frame frame;
        size_t size;
        enum finding finding = line_take(line, &reception->search, &size, &frame);

        if (finding == FOUND_TOO_LITTLE) {
            return;
        }
        if (finding == FOUND_REPLY) {
            take_reply(line, reception, &frame);
        } else if (finding == FOUND_REQUEST) {
            take_request(line, reception, &frame);
        } else if (finding == FOUND_ECHO) {
            take_echo(line, reception);
        } else {
            reception->junk += size;
            reception->collided += is_idle ? 0 : size;
            reception->has_corrupt |= finding == FOUND_CORRUPT;
        }
    }
}

/* Stray bytes in place of a reply are that request's failure. Any others say more of the line. */
static void judge_junk(struct line *line, struct reception *reception, uint8_t address)
{
    if (reception->junk == 0) {
        return;
    }

    tagway_count(line->host, NULL, "junk_bytes", reception->junk);
    tagway_trace(line->host, "! %zu stray byte%s", reception->junk,
                 reception->junk == 1 ? "" : "s");
    if (reception->exchange != NULL && !reception->has_reply) {
        return;
    }

    if (reception->collided >= COLLISION_FROM) {
        line->units[address].foreign_write_ns = line->busy_until_ns;
        tagway_count(line->host, NULL, "collisions", 1);
        sharing_note_sign(line, SIGN_COLLISION, address);
        put_in_doubt(reception, SIGN_COLLISION);
    } else if (!line->has_logged_junk && !sharing_is_suspect(line, address)) {
        line->has_logged_junk = true;
        tagway_log(line->host, "stray bytes arrive between frames, and are ignored; a line that "
                               "floats when idle needs bias resistors");
    }
}

/* Takes in what comes by a time, and the rest of a frame that has begun. As line_receive. */
static ssize_t listen_until(struct line *line, struct reception *reception, int64_t until_ns,
                            struct tagway_error *error)
{
    ssize_t got = line_receive(line, line->input_used > 0 ? quiet_at(line) : until_ns, error);

    take_input(line, reception, got > 0 ? SILENCE_NONE : SILENCE_FINAL);
    return got;
}

enum tagway_result serial_line_prepare(struct line *line, uint8_t address,
                                       struct tagway_error *error)
{
    const struct timing *timing = &line->units[address].timing;
    int64_t gap_ns = later(line_silence_ns(line), timing->pause_ns);
    int64_t give_up_ns = later(tagway_now_ns(), line->busy_until_ns) + timing->timeout_ns +
                         line_frame_ns(line, TAGWAY_MAX_PDU) + gap_ns;
    struct reception reception = {.search.framing = line->settings->framing};
    int64_t free_ns = later(line->busy_until_ns + gap_ns, line->reserved_until_ns);
    ssize_t got;

    sharing_review(line);
    take_input(line, &reception, SILENCE_NONE);
    do {
        got = listen_until(line, &reception, free_ns, error);
        free_ns = later(line->busy_until_ns + gap_ns, line->reserved_until_ns);
    } while (got > 0 ? line->busy_until_ns < give_up_ns : got == 0 && tagway_now_ns() < free_ns);

    take_input(line, &reception, SILENCE_FINAL);
    judge_junk(line, &reception, address);
    if (got > 0) {
        tagway_fail_because(error, "noise", "the line is never quiet; is there another master?");
        return TAGWAY_FAILED;
    }
    return got < 0 ? line_broken(line, error) : TAGWAY_DONE;
}

/* Until when a reply is waited for: no longer than need be, once something has spoilt it. */
static int64_t awaited_until(const struct line *line, const struct reception *reception,
                             int64_t deadline_ns)
{
    uint8_t address = reception->exchange->request.address;
    bool is_mismatched = reception->has_mismatch && line->units[address].pending.inherited == 0;

    if (is_mismatched || reception->is_in_doubt) {
        return earlier(deadline_ns, line->busy_until_ns + sharing_reply_window_ns(line, address));
    }
    return reception->has_corrupt ? earlier(deadline_ns, quiet_at(line)) : deadline_ns;
}

/* Returns -1 if the transport has failed. */
static int await_reply(struct line *line, struct reception *reception, int64_t deadline_ns,
                       struct tagway_error *error)
{
    bool is_quiet = true;

    while (!reception->has_reply) {
        int64_t until_ns = awaited_until(line, reception, deadline_ns);
        bool is_last = tagway_now_ns() >= until_ns;
        ssize_t got =
            line_receive(line, is_quiet ? until_ns : earlier(until_ns, quiet_at(line)), error);

        if (got < 0) {
            return -1;
        }
        is_quiet = got == 0;
        take_input(line, reception, is_quiet ? SILENCE_LONG : SILENCE_NONE);

        if (is_last && !reception->has_reply && (is_quiet || until_ns == deadline_ns)) {
            take_input(line, reception, SILENCE_FINAL);
            break;
        }
    }
    return 0;
}

/* How long to listen behind the reply for a second one. */
static int64_t listening_time(const struct line *line, const struct reception *reception)
{
    const struct exchange *exchange = reception->exchange;
    uint8_t address = exchange->request.address;
    const struct unit_sharing *unit = &line->units[address].sharing;

    if (sharing_is_suspect(line, address) || (unit->check != CHECK_DONE && !exchange->is_resync)) {
        return sharing_reply_window_ns(line, address);
    }

    /* If that was a copy, the true reply begins within the device's usual time. */
    if (reception->would_take_copy && !exchange->is_resync) {
        return line_silence_ns(line) + unit->slowest_ns;
    }
    return 0;
}

/* Returns -1 if the transport has failed. */
static int listen_behind_reply(struct line *line, struct reception *reception,
                               struct tagway_error *error)
{
    const struct exchange *exchange = reception->exchange;

    /* Since the right reply has come too, the one that did not fit was for somebody else. */
    if (reception->has_mismatch && !is_just_opened(line)) {
        sharing_note_sign(line, SIGN_OTHER_MASTER, exchange->request.address);
    }
    if (listening_time(line, reception) == 0 && line->input_used == 0) {
        return 0;
    }

    for (;;) {
        int64_t until_ns = exchange->answered_ns + listening_time(line, reception);
        int64_t latest_ns = until_ns + line_frame_ns(line, TAGWAY_MAX_PDU) + adapter_delay_ns;
        ssize_t got = listen_until(line, reception, until_ns, error);

        if (got < 0) {
            return -1;
        }

        until_ns = exchange->answered_ns + listening_time(line, reception);
        if (tagway_now_ns() >= until_ns && (line->input_used == 0 || tagway_now_ns() > latest_ns)) {
            return 0;
        }
    }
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
        tagway_fail_because(
            error, "checksum",
            "the reply fails its checksum; is it noise, or do two devices share address %u?",
            exchange->request.address);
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

/* A request that came back only once was perhaps another master's, so each true reply decides. */
static void judge_echo(struct line *line, const struct reception *reception)
{
    bool is_telling = line->echo == ECHO_UNKNOWN || !reception->exchange->is_resync;

    if (is_telling && reception->has_reply && !reception->has_echo && !reception->is_in_doubt &&
        !line->settings->transport.serial.echo) {
        line->echo = ECHO_ABSENT;
    }
}

static enum tagway_result conclude(struct line *line, struct reception *reception,
                                   struct tagway_error *error)
{
    struct exchange *exchange = reception->exchange;
    uint8_t address = exchange->request.address;
    struct unit *unit = &line->units[address];
    bool lacks_echo = line->settings->transport.serial.echo && !reception->has_echo;

    judge_junk(line, reception, address);
    judge_echo(line, reception);
    if (reception->has_reply && !reception->is_in_doubt && unit->sharing.disputes > 0) {
        unit->sharing.disputes--;
        if (pdu_is_read(&exchange->request.pdu) && !exchange->is_resync) {
            put_in_doubt(reception, SIGN_SECOND_REPLY);
        }
    }
    if (reception->is_in_doubt && !lacks_echo) {
        exchange->was_garbled = reception->doubt != SIGN_OTHER_MASTER;
        sharing_explain(line, reception->doubt, address, error);
        return TAGWAY_FAILED;
    }

    /* A read's refusal gives no value, so it may be believed once nothing better has come. */
    bool is_answered = reception->has_reply ||
                       (reception->has_doubtful_exception && pdu_is_read(&exchange->request.pdu) &&
                        !reception->has_corrupt && !reception->has_late);
    if (is_answered && !lacks_echo) {
        if (!exchange->is_resync) {
            unit->sharing.check = CHECK_DONE;
        }
        return TAGWAY_DONE;
    }
    unit->has_failed = true;
    unit->sharing.check = CHECK_BY_LISTENING;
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

    reception.would_take_copy = sharing_copy_would_fit(line, request);
    reception.number = pending_add(&unit->pending, pdu_expected_shape(&request->pdu));
    if (!exchange->is_resync) {
        unit->last_request = reception.number;
        unit->last_shape = pdu_expected_shape(&request->pdu);
    }

    int64_t deadline_ns = line_send(line, exchange, error);
    bool is_broken = deadline_ns < 0 || await_reply(line, &reception, deadline_ns, error) < 0 ||
                     (reception.has_reply && listen_behind_reply(line, &reception, error) < 0);
    unit->active_ns = tagway_now_ns();
    if (is_broken) {
        unit->has_failed = true;
        return line_broken(line, error);
    }
    return conclude(line, &reception, error);
}
