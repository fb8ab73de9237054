/* Finds, chooses and sends pokes. */
#include "modbus/resync_read.h"

#include "modbus/ask.h"

enum {
    POKES_A_BLOCK = 4,
    SHORT_READ = 4,
    /* Unanswered guesses in a row: to any device, more if it is heard, more if it has taken one. */
    GUESSES = 1,
    GUESSES_IF_HEARD = 2,
    GUESSES_IF_TAKEN = 16,
};

/* Keeps the first of each shape. Nothing is read in passing that the user has ruled out. */
static void offer(struct pokes *pokes, const struct read_rules *rules, struct poke poke)
{
    struct read_rules any_length = *rules;

    any_length.most_gap = ADDRESS_SPACE;
    if (pokes->count == MOST_POKES || !planner_may_bridge(&any_length, poke.span)) {
        return;
    }
    for (size_t i = 0; i < pokes->count; i++) {
        if (pokes->items[i].span.table == poke.span.table &&
            span_data_size(pokes->items[i].span) == span_data_size(poke.span)) {
            return;
        }
    }
    pokes->items[pokes->count++] = poke;
}

/* Reads of the value at `at` and of more and more of its neighbours in the block. */
static void offer_around(struct pokes *pokes, const struct read_rules *rules,
                         const struct device *device, const struct block *block, size_t at)
{
    size_t most = pokes->count + POKES_A_BLOCK;
    struct span span = tag_read_span(device->tags[at]);

    for (size_t i = at; i < block->first + block->count && pokes->count < most; i++) {
        span = span_union(span, tag_read_span(device->tags[i]));
        offer(pokes, rules, (struct poke){span});
    }
    for (size_t i = at; i-- > block->first && pokes->count < most;) {
        span = span_union(span, tag_read_span(device->tags[i]));
        offer(pokes, rules, (struct poke){span});
    }
}

/* Each silence moves on to another tag, in case the device ignores only that one. */
static void offer_in_turn(struct pokes *pokes, const struct read_rules *rules,
                          const struct device *device)
{
    size_t planned = device->blocks[device->block_count].first;
    size_t at = planned > 0 ? (planned - device->silent_pokes % planned) % planned : 0;
    const struct block *block = device->blocks;

    if (planned == 0 || span_count(tag_read_span(device->tags[at])) > SHORT_READ) {
        return;
    }
    while (at >= block->first + block->count) {
        block++;
    }
    offer_around(pokes, rules, device, block, at);
}

/* A value and a little more, which is no more than bridging a gap would read. */
static void offer_guess(struct pokes *pokes, const struct read_rules *rules, struct span value)
{
    uint32_t more = table_has_bits(value.table) ? 8 : 2 - span_count(value) % 2;
    struct span span = {value.table, value.start, value.end + more};

    if (more <= rules->most_gap && span.end <= ADDRESS_SPACE &&
        span_count(span) <= planner_limit(rules, span.table)) {
        offer(pokes, rules, (struct poke){span, true});
    }
}

void pokes_list(const struct master *master, uint8_t address, struct pokes *pokes)
{
    const struct device *device = master_device_at(master, address);

    pokes->count = 0;
    if (device == NULL || device->tag_count == 0) {
        return;
    }

    struct read_rules rules = device_rules(master, device);
    offer_in_turn(pokes, &rules, device);
    for (size_t i = 0; i < device->block_count; i++) {
        offer_around(pokes, &rules, device, &device->blocks[i], device->blocks[i].first);
    }
    offer(pokes, &rules, (struct poke){device->first_value});
    offer_guess(pokes, &rules, device->first_value);
}

static struct shape shape_of(const struct poke *poke)
{
    struct pdu request = pdu_read(poke->span);

    return pdu_expected_shape(&request);
}

static bool may_guess(const struct station *station)
{
    unsigned allowed = GUESSES;

    allowed += station->is_in_doubt ? 0 : GUESSES_IF_HEARD;
    allowed += station->has_taken_guess ? GUESSES_IF_TAKEN : 0;
    return station->open_guesses < allowed;
}

const struct poke *pokes_choose(const struct pokes *pokes, const struct station *station,
                                uint64_t number, struct shape avoided)
{
    const struct poke *furthest = NULL;
    uint64_t furthest_reach = ledger_oldest(&station->ledger);

    for (const struct poke *poke = pokes->items; poke < pokes->items + pokes->count; poke++) {
        uint64_t reach = ledger_reach(&station->ledger, shape_of(poke));

        if (poke->is_guess && !may_guess(station)) {
            continue;
        }
        if (reach > number && !shape_equal(shape_of(poke), avoided)) {
            return poke;
        }
        if (reach > furthest_reach) {
            furthest = poke;
            furthest_reach = reach;
        }
    }
    return furthest;
}

enum tagway_result poke_send(struct master *master, uint8_t address, const struct poke *poke,
                             struct tagway_call *call)
{
    struct station *station = &master->line.stations[address];
    struct exchange exchange = {{address, .pdu = pdu_read(poke->span)}, .is_poke = true};

    if (poke->is_guess) {
        station->guess = shape_of(poke);
        station->open_guesses++;
    }

    enum tagway_result result =
        ask_judge(line_exchange(&master->line, &exchange, call), &exchange, &call->error);
    master_device_at(master, address)->silent_pokes += exchange.was_silent && !poke->is_guess;
    if (result == TAGWAY_FAILED || result == TAGWAY_PORT_LOST) {
        return result;
    }
    station->refused_pokes = result == TAGWAY_DONE ? 0 : station->refused_pokes + 1;
    station->open_guesses = poke->is_guess ? 0 : station->open_guesses;
    return TAGWAY_DONE;
}
