/* Keeps account of unanswered requests. */
#include "modbus/line/pending.h"

#include <string.h>

enum {
    /* The rest of the ledger is kept for the requests that settle it. */
    CROWDED_FROM = LEDGER_DEBTS / 2
};

/* The oldest debt of this shape, or `count` if there is none. */
static size_t find(const struct ledger *ledger, struct shape shape)
{
    size_t at = 0;

    while (at < ledger->count && !shape_equal(ledger->debts[at].shape, shape)) {
        at++;
    }
    return at;
}

static size_t count_shapes(const struct ledger *ledger)
{
    size_t count = 0;

    for (size_t i = 0; i < ledger->count; i++) {
        count += find(ledger, ledger->debts[i].shape) == i;
    }
    return count;
}

/* Joins two debts of one shape, which claims more than is owed; or else forgets the oldest. */
static void make_room(struct ledger *ledger)
{
    struct debt *debts = ledger->debts;
    size_t at = 0;

    while (at < ledger->count && find(ledger, debts[at].shape) == at) {
        at++;
    }
    if (at < ledger->count) {
        debts[find(ledger, debts[at].shape)].last = debts[at].last;
    } else {
        at = 0;
    }
    memmove(debts + at, debts + at + 1, (--ledger->count - at) * sizeof debts[0]);
}

uint64_t ledger_note(struct ledger *ledger, struct shape shape)
{
    struct debt *debts = ledger->debts;
    uint64_t number = ++ledger->newest;
    size_t at = find(ledger, shape);

    if (ledger->count > 0 && shape_equal(debts[ledger->count - 1].shape, shape)) {
        debts[ledger->count - 1].last = number;
    } else if (at < ledger->count && count_shapes(ledger) == LEDGER_DEBTS) {
        debts[at].last = number;
    } else {
        if (ledger->count == LEDGER_DEBTS) {
            make_room(ledger);
        }
        debts[ledger->count++] = (struct debt){shape, number, number};
    }
    return number;
}

static void settle(struct ledger *ledger, uint64_t number)
{
    size_t kept = 0;

    for (size_t i = 0; i < ledger->count; i++) {
        struct debt debt = ledger->debts[i];

        if (debt.last > number) {
            debt.first = debt.first > number ? debt.first : number + 1;
            ledger->debts[kept++] = debt;
        }
    }
    ledger->count = kept;
}

/* An exception has the shape of every request with its function. */
static bool fits(struct shape request, struct shape reply)
{
    return shape_equal(request, reply) || (request.function | EXCEPTION_FLAG) == reply.function;
}

/* The oldest owed request after `number` that a reply of this shape fits, or 0. NULL fits all. */
static uint64_t oldest_after(const struct ledger *ledger, uint64_t number,
                             const struct shape *reply)
{
    uint64_t oldest = 0;

    for (const struct debt *debt = ledger->debts; debt < ledger->debts + ledger->count; debt++) {
        uint64_t first = debt->first > number ? debt->first : number + 1;

        if (first <= debt->last && (reply == NULL || fits(debt->shape, *reply)) &&
            (oldest == 0 || first < oldest)) {
            oldest = first;
        }
    }
    return oldest;
}

void ledger_inherit(struct ledger *ledger)
{
    ledger->inherited = LEDGER_INHERITED_REPLIES;
}

uint64_t ledger_credit(struct ledger *ledger, const struct pdu *reply)
{
    struct shape shape = pdu_shape(reply);
    uint64_t oldest = oldest_after(ledger, 0, &shape);
    uint64_t presumed = oldest_after(ledger, ledger->presumed, &shape);

    if (presumed != 0) {
        ledger->presumed = presumed;
    }
    if (oldest != 0 && ledger->inherited > 0 && pdu_answers_read(reply)) {
        ledger->inherited--;
        return LEDGER_INHERITED;
    }
    settle(ledger, oldest);
    return oldest;
}

uint64_t ledger_obstacle(const struct ledger *ledger, struct shape shape)
{
    uint64_t last = 0;

    for (size_t i = 0; i < ledger->count; i++) {
        last = shape_equal(ledger->debts[i].shape, shape) ? ledger->debts[i].last : last;
    }
    return count_shapes(ledger) >= CROWDED_FROM ? ledger->newest : last;
}

uint64_t ledger_reach(const struct ledger *ledger, struct shape shape)
{
    uint64_t oldest = oldest_after(ledger, ledger->presumed, &shape);
    bool has_room = find(ledger, shape) < ledger->count || count_shapes(ledger) < LEDGER_DEBTS;

    if (oldest != 0) {
        return oldest;
    }
    return has_room ? ledger->newest + 1 : 0;
}

uint64_t ledger_oldest(const struct ledger *ledger)
{
    uint64_t oldest = oldest_after(ledger, ledger->presumed, NULL);

    return oldest != 0 ? oldest : ledger->newest + 1;
}

void ledger_write_off(struct ledger *ledger)
{
    ledger->count = 0;
    ledger->inherited = 0;
}
