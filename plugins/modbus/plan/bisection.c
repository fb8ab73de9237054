/* Narrows a refused read down to missing addresses and limits on length. */
#include "modbus/plan/bisection.h"

void refusals_note_answer(struct refusals *refusals, struct span read)
{
    uint32_t *longest = &refusals->longest[table_has_bits(read.table)];

    *longest = span_count(read) > *longest ? span_count(read) : *longest;
}

void refusals_forget(struct refusals *refusals)
{
    *refusals = (struct refusals){{refusals->ranges.spans, 0}, refusals->capacity};
}

bool refusals_rule_out(const struct refusals *refusals, struct span read)
{
    for (size_t i = 0; i < refusals->ranges.count; i++) {
        if (span_contains(read, refusals->ranges.spans[i])) {
            return true;
        }
    }
    return false;
}

/* A refusal makes those of the longer reads around it redundant. */
static void note_refusal(struct refusals *refusals, struct span read)
{
    struct span_list *refused = &refusals->ranges;
    size_t kept = 0;

    if (refusals_rule_out(refusals, read)) {
        return;
    }
    for (size_t i = 0; i < refused->count; i++) {
        if (!span_contains(refused->spans[i], read)) {
            refused->spans[kept++] = refused->spans[i];
        }
    }
    refused->count = kept;
    if (kept < refusals->capacity) {
        refused->spans[refused->count++] = read;
    }
}

static struct span cover(const struct bisection *search, size_t first, size_t end)
{
    struct span read = search->values[first];

    for (size_t i = first + 1; i < end; i++) {
        read = span_union(read, search->values[i]);
    }
    return read;
}

/* `bad` lies beyond the values while the rest has not been tried as a whole. */
static void go_on_from(struct bisection *search, size_t first)
{
    search->first = first;
    search->good = first;
    search->bad = search->count + 1;
    search->stage = first < search->count ? BISECTION_FIRST_ALONE : BISECTION_OVER;
}

void bisection_begin(struct bisection *search, const struct span *values, size_t count,
                     struct refusals *refusals)
{
    *search = (struct bisection){BISECTION_FIRST_ALONE, values, count, .bad = count};
    if (span_contains(values[0], cover(search, 0, count))) {
        note_refusal(refusals, values[0]);
        go_on_from(search, 1);
    }
}

static size_t run_end(const struct bisection *search)
{
    if (search->stage == BISECTION_FIRST_ALONE) {
        return search->first + 1;
    }
    return search->bad > search->count ? search->count : (search->good + search->bad) / 2;
}

struct span bisection_trial(const struct bisection *search)
{
    if (search->stage == BISECTION_PAIR) {
        return cover(search, search->good - 1, search->bad);
    }
    return cover(search, search->first, run_end(search));
}

static void learn_from_pair(struct bisection *search, bool was_taken, struct refusals *refusals)
{
    struct span run = cover(search, search->first, search->bad);
    bool has_bits = table_has_bits(run.table);

    note_refusal(refusals, was_taken ? run : bisection_trial(search));
    refusals->is_limited[has_bits] |= was_taken && span_count(run) > refusals->longest[has_bits];
    go_on_from(search, search->good);
}

void bisection_learn(struct bisection *search, bool was_taken, struct refusals *refusals)
{
    if (was_taken) {
        refusals_note_answer(refusals, bisection_trial(search));
    }
    if (search->stage == BISECTION_PAIR) {
        learn_from_pair(search, was_taken, refusals);
        return;
    }

    size_t end = run_end(search);
    *(was_taken ? &search->good : &search->bad) = end;

    if (search->good == search->count) {
        search->stage = BISECTION_OVER;
    } else if (search->bad > search->good + 1) {
        search->stage = BISECTION_RUN;
    } else if (search->bad > search->first + 2) {
        search->stage = BISECTION_PAIR;
    } else {
        note_refusal(refusals, cover(search, search->first, search->bad));
        go_on_from(search, search->first + 1);
    }
}
