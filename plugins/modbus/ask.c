/* Brings a device back in step before it is asked anything whose answer counts. */
#include "modbus/ask.h"

#include "modbus/line/trace.h"
#include "modbus/resync_read.h"

enum {
    MOST_POKES_IN_A_ROW = 4,
    MOST_REFUSED_POKES = 16,
};

static const int64_t guard_step_ns = 20 * TAGWAY_MILLISECOND;

/* Where no poke can settle anything, one that only shows life will do. */
static enum tagway_result poke_for_life(struct master *master, uint8_t address,
                                        const struct pokes *pokes, struct tagway_call *call)
{
    const struct station *station = &master->line.stations[address];
    const struct poke *poke =
        pokes_choose(pokes, station, station->last_request, station->last_shape);

    return poke_send(master, address, poke != NULL ? poke : &pokes->items[0], call);
}

/* The last resort: a device that has been quiet for the guard time is taken to owe nothing. */
static enum tagway_result wait_out(struct station *station, struct tagway_call *call)
{
    if (tagway_now_ns() < station->active_ns + station->timing.guard_ns) {
        call->resume_ns = guard_step_ns;
        return TAGWAY_PENDING;
    }
    ledger_write_off(&station->ledger);
    return TAGWAY_DONE;
}

static bool is_in_step(const struct ledger *ledger, const struct pdu *request, bool can_poke)
{
    /* Waiting for inherited replies would fail a write, whose acknowledgement names it anyway. */
    bool minds_inherited = can_poke || pdu_is_read(request);

    return ledger_obstacle(ledger, pdu_expected_shape(request)) == 0 &&
           (ledger->inherited == 0 || !minds_inherited);
}

/* NULL if only waiting can help. */
static const struct poke *next_poke(const struct pokes *pokes, const struct station *station,
                                    struct shape shape)
{
    const struct poke *poke =
        pokes_choose(pokes, station, ledger_obstacle(&station->ledger, shape), shape);

    /* One of the request's own shape at least shows life, from which the guard time counts. */
    if (poke == NULL && station->ledger.inherited > 0 && pokes->count > 0) {
        poke = &pokes->items[0];
    }
    return station->refused_pokes < MOST_REFUSED_POKES ? poke : NULL;
}

static enum tagway_result bring_in_step(struct master *master, const struct frame *request,
                                        struct tagway_call *call)
{
    struct station *station = &master->line.stations[request->address];
    struct shape shape = pdu_expected_shape(&request->pdu);
    enum tagway_result result = TAGWAY_DONE;
    struct pokes pokes;

    pokes_list(master, request->address, &pokes);
    if (station->is_in_doubt && pokes.count > 0) {
        result = poke_for_life(master, request->address, &pokes, call);
    }

    for (int sent = 1;
         result == TAGWAY_DONE && !is_in_step(&station->ledger, &request->pdu, pokes.count > 0);
         sent++) {
        const struct poke *poke = next_poke(&pokes, station, shape);

        if (poke == NULL) {
            return wait_out(station, call);
        }
        result = poke_send(master, request->address, poke, call);

        /* That a device ignores a guess is no failure of its own. */
        if ((result == TAGWAY_DONE && sent == MOST_POKES_IN_A_ROW) ||
            (result == TAGWAY_FAILED && poke->is_guess && !station->has_taken_guess)) {
            call->resume_ns = 0;
            return TAGWAY_PENDING;
        }
    }
    return result;
}

/* Any read shows whether the adapter echoes, even one that the device refuses or ignores. */
static enum tagway_result find_out_echo(struct master *master, const struct frame *request,
                                        struct tagway_call *call)
{
    struct line *line = &master->line;
    struct span span = {TAGWAY_HOLDING, 0, 1};
    struct pokes pokes;

    pokes_list(master, request->address, &pokes);
    if (pokes.count > 0) {
        span = pokes.items[0].span;
    } else {
        pdu_span(&request->pdu, &span);
    }

    struct exchange exchange = {{request->address, .pdu = pdu_read(span)}, .is_poke = true};
    if (pdu_may_be_mirrored(&exchange.request.pdu)) {
        exchange.request.pdu = pdu_read((struct span){span.table, span.start, span.start + 1});
    }

    enum tagway_result result = line_exchange(line, &exchange, call);
    if (line->echo == ECHO_UNKNOWN && exchange.was_silent && pokes.count == 0) {
        line->echo = ECHO_ABSENT;
    }
    if (line->echo == ECHO_UNKNOWN && result == TAGWAY_DONE) {
        tagway_fail_because(&call->error, "garbled",
                            "the line is too noisy to tell an echo from a reply");
        return TAGWAY_FAILED;
    }
    return exchange.was_silent && pokes.count == 0 ? TAGWAY_DONE : result;
}

static enum tagway_result prepare(struct master *master, const struct frame *request,
                                  struct tagway_call *call)
{
    struct line *line = &master->line;
    struct station *station = &line->stations[request->address];
    enum tagway_result result = line_settle(line, request->address, &call->error);

    if (result == TAGWAY_DONE && line->echo == ECHO_UNKNOWN && pdu_may_be_mirrored(&request->pdu)) {
        result = find_out_echo(master, request, call);
    }
    if (result == TAGWAY_DONE &&
        (station->is_in_doubt || station->ledger.count > 0 || station->ledger.inherited > 0)) {
        result = bring_in_step(master, request, call);
    }
    if (result == TAGWAY_DONE) {
        station->refused_pokes = 0;
    }
    return result;
}

static void note_answer(struct master *master, const struct exchange *exchange)
{
    struct device *device = master_device_at(master, exchange->request.address);
    int64_t latency_ns = line_latency_ns(&master->line, exchange);

    master->line.stations[exchange->request.address].open_guesses = 0;
    if (device != NULL && pdu_is_read(&exchange->request.pdu)) {
        tagway_note_latency(master->host, device->public,
                            latency_ns > 0 ? latency_ns : exchange->took_ns);
        device_note_latency(master, device, latency_ns > 0 ? latency_ns : 0);
    }
}

enum tagway_result ask(struct master *master, struct exchange *exchange, struct tagway_call *call)
{
    enum tagway_result result = TAGWAY_DONE;

    if (master->line.settings->framing != FRAMING_TCP && exchange->request.address != BROADCAST) {
        result = prepare(master, &exchange->request, call);
    }
    if (result == TAGWAY_DONE) {
        result = line_exchange(&master->line, exchange, call);
    }
    if (result == TAGWAY_DONE) {
        note_answer(master, exchange);
    }
    return result;
}

/*
 * A first read that needs neither a poke nor a wait: it is made until no more replies can be
 * inherited, and once more. Whichever of these requests the last reply is for, it fits.
 */
static enum tagway_result read_repeatedly(struct line *line, struct exchange *exchange,
                                          struct tagway_call *call)
{
    unsigned reads = line->stations[exchange->request.address].ledger.inherited + 1;
    enum tagway_result result = TAGWAY_DONE;

    exchange->is_poke = true;
    while (reads-- > 0 && result == TAGWAY_DONE) {
        result = line_exchange(line, exchange, call);
    }
    return result;
}

enum tagway_result ask_now(struct master *master, struct exchange *exchange,
                           struct tagway_call *call)
{
    const struct station *station = &master->line.stations[exchange->request.address];

    if (pdu_is_read(&exchange->request.pdu) && station->ledger.inherited > 0 &&
        station->ledger.count == 0) {
        return read_repeatedly(&master->line, exchange, call);
    }

    enum tagway_result result = ask(master, exchange, call);
    if (result == TAGWAY_PENDING) {
        tagway_fail_because(&call->error, "guard",
                            "not sent: the reply to an earlier request may still come");
        return station->is_in_doubt ? TAGWAY_FAILED : TAGWAY_BUSY;
    }
    return result;
}

enum tagway_result ask_whether_there(struct master *master, struct device *device,
                                     struct tagway_call *call)
{
    struct pokes pokes;

    pokes_list(master, device->address, &pokes);
    if (pokes.count == 0) {
        pokes.items[pokes.count++] = (struct poke){device->first_value};
    }
    return poke_for_life(master, device->address, &pokes, call);
}

enum tagway_result ask_judge(enum tagway_result result, const struct exchange *exchange,
                             struct tagway_error *error)
{
    char request[REQUEST_TEXT_SIZE];

    if (result != TAGWAY_DONE || !pdu_is_exception(&exchange->reply)) {
        return result;
    }

    uint8_t code = exchange->reply.bytes[1];
    bool is_busy = code == ACKNOWLEDGED || code == DEVICE_BUSY;
    bool is_absent = code == NO_GATEWAY_PATH || code == NO_GATEWAY_ANSWER;

    trace_describe_request(&exchange->request.pdu, request);
    tagway_fail_because(error, is_busy ? "busy" : "refused", "%s: exception %02X (%s)", request,
                        code, exception_name(code));
    error->device_code = code;
    if (is_absent) {
        error->cause = "absent";
        return TAGWAY_FAILED;
    }
    return is_busy ? TAGWAY_BUSY : TAGWAY_REFUSED;
}
