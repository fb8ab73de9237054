/* Narrows a refused read down to missing addresses and limits on length. */
#include "modbus/plan/bisection.h"

void lessons_note_answer(struct lessons *lessons, struct span read)
{
    uint32_t *longest = &lessons->longest[table_has_bits(read.table)];

    *longest = span_count(read) > *longest ? span_count(read) : *longest;
}

void lessons_forget(struct lessons *lessons)
{
    *lessons = (struct lessons){{lessons->refused.spans, 0}, lessons->capacity};
}

bool lessons_rule_out(const struct lessons *lessons, struct span read)
{
    for (size_t i = 0; i < lessons->refused.count; i++) {
        if (span_contains(read, lessons->refused.spans[i])) {
            return true;
        }
    }
    return false;
}

/* A refusal makes those of the longer reads around it redundant. */
static void note_refusal(struct lessons *lessons, struct span read)
{
    struct span_list *refused = &lessons->refused;
    size_t kept = 0;

    if (lessons_rule_out(lessons, read)) {
        return;
    }
    for (size_t i = 0; i < refused->count; i++) {
        if (!span_contains(refused->spans[i], read)) {
            refused->spans[kept++] = refused->spans[i];
        }
    }
    refused->count = kept;
    if (kept < lessons->capacity) {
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
                     struct lessons *lessons)
{
    *search = (struct bisection){BISECTION_FIRST_ALONE, values, count, .bad = count};
    if (span_contains(values[0], cover(search, 0, count))) {
        note_refusal(lessons, values[0]);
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

static void learn_from_pair(struct bisection *search, bool was_taken, struct lessons *lessons)
{
    struct span run = cover(search, search->first, search->bad);
    bool has_bits = table_has_bits(run.table);

    note_refusal(lessons, was_taken ? run : bisection_trial(search));
    lessons->is_limited[has_bits] |= was_taken && span_count(run) > lessons->longest[has_bits];
    go_on_from(search, search->good);
}

void bisection_learn(struct bisection *search, bool was_taken, struct lessons *lessons)
{
    if (was_taken) {
        lessons_note_answer(lessons, bisection_trial(search));
    }
    if (search->stage == BISECTION_PAIR) {
        learn_from_pair(search, was_taken, lessons);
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
        note_refusal(lessons, cover(search, search->first, search->bad));
        go_on_from(search, search->first + 1);
    }
}
