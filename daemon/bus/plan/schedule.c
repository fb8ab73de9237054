/* The deadline schedule. */
#include "bus/plan/schedule.h"

#include <math.h>

#include "base/clock.h"

enum {
    FILLER_SHARE_DIVISOR = 10
};

enum rank {
    RANK_RELEASED,
    RANK_FILLER,
    RANK_LAST,
    RANK_NONE
};

/* A job that runs once is as urgent as one with this period. */
static const int64_t once_urgency_ns = TAGWAY_SECOND;
/* Periods are stretched a little too little, so that an overloaded line is never idle. */
static const double stretch_margin = 0.99;
static const double longest_period_ns = 2e18;

void demand_add(struct demand *demand, const struct slot *slot)
{
    demand->longest_cost_ns = clock_max(demand->longest_cost_ns, slot->cost_ns);
    if (slot->every_ns == 0) {
        demand->filler_round_ns += clock_max(slot->cost_ns, TAGWAY_MICROSECOND);
    } else if (slot->every_ns != TAGWAY_ONCE) {
        double share = (double)slot->cost_ns / (double)slot->every_ns;

        demand->asked += share;
        demand->possible += fmin(share, 1);
    }
}

/* How many lines it would take to meet the demand. */
static double lines_needed(const struct demand *demand)
{
    double reserved = demand->filler_round_ns > 0 ? 1.0 / FILLER_SHARE_DIVISOR : 0;

    return (demand->possible + reserved) / (1 - demand->taken);
}

static int64_t stretched(int64_t period_ns, double factor)
{
    return factor <= 1 ? period_ns : llround(fmin((double)period_ns * factor, longest_period_ns));
}

int64_t demand_period(const struct demand *demand, const struct slot *slot)
{
    double stretch = fmax(1, lines_needed(demand));

    if (slot->every_ns == TAGWAY_ONCE) {
        return TAGWAY_ONCE;
    }
    if (slot->every_ns == 0) {
        return llround((double)demand->filler_round_ns /
                       (1 - demand->taken - demand->possible / stretch));
    }
    return stretched(clock_max(slot->every_ns, slot->cost_ns), stretch);
}

void schedule_set_demand(struct schedule *schedule, const struct demand *demand)
{
    schedule->demand = *demand;
    schedule->stretch = stretch_margin * lines_needed(demand);
}

/* The period in the schedule's own time. */
static inline int64_t nominal_period(const struct schedule *schedule, const struct slot *slot)
{
    if (slot->every_ns == TAGWAY_ONCE) {
        return once_urgency_ns;
    }

    int64_t period_ns = slot->every_ns != 0
                            ? slot->every_ns
                            : FILLER_SHARE_DIVISOR * schedule->demand.filler_round_ns;
    return stretched(clock_max(period_ns, slot->cost_ns), schedule->stretch);
}

/* A filler's `release_ns` is its last start, which keeps them in turn as their costs change. */
static int64_t release_time(const struct slot *slot, int64_t period_ns)
{
    return slot->release_ns + (slot->every_ns == 0 ? period_ns : 0);
}

struct choice schedule_begin_choice(int64_t now_ns)
{
    return (struct choice){.now_ns = now_ns, .rank = RANK_NONE, .wake_ns = TAGWAY_NEVER};
}

void earliest_due_add(struct earliest_due *earliest, const struct slot *slot)
{
    if (slot->release_ns == TAGWAY_NEVER) {
        return;
    }
    if (slot->every_ns == 0 || slot->every_ns == TAGWAY_ONCE) {
        *earliest = EARLIEST_DUE_UNKNOWN;
        return;
    }

    /* Cost and overload only ever lengthen a period. */
    earliest->first_release_ns = clock_min(earliest->first_release_ns, slot->release_ns);
    earliest->first_deadline_ns =
        clock_min(earliest->first_deadline_ns, slot->release_ns + slot->every_ns);
}

bool schedule_is_worth_offering(const struct schedule *schedule, struct choice *choice,
                                const struct earliest_due *earliest)
{
    if (earliest->first_release_ns == TAGWAY_NEVER) {
        return false;
    }
    if (earliest->first_release_ns > choice->now_ns - schedule->slip_ns) {
        choice->wake_ns =
            clock_min(choice->wake_ns, earliest->first_release_ns + schedule->slip_ns);
        return false;
    }
    return choice->rank != RANK_RELEASED || earliest->first_deadline_ns < choice->deadline_ns;
}

void schedule_offer(const struct schedule *schedule, struct choice *choice, struct slot *slot,
                    bool goes_last)
{
    if (slot->release_ns == TAGWAY_NEVER) {
        return;
    }

    if (slot->every_ns != 0 && slot->release_ns + schedule->slip_ns > choice->now_ns) {
        choice->wake_ns = clock_min(choice->wake_ns, slot->release_ns + schedule->slip_ns);
        return;
    }

    int64_t period_ns = nominal_period(schedule, slot);
    int64_t release_ns = release_time(slot, period_ns);
    bool is_released = release_ns + schedule->slip_ns <= choice->now_ns;
    int rank = is_released ? RANK_RELEASED : RANK_FILLER;
    int64_t deadline_ns = release_ns + period_ns;
    rank = goes_last ? RANK_LAST : rank;
    if (rank < choice->rank || (rank == choice->rank && deadline_ns < choice->deadline_ns)) {
        choice->slot = slot;
        choice->rank = rank;
        choice->deadline_ns = deadline_ns;
    }
}

void schedule_release(const struct schedule *schedule, struct slot *slot, int64_t now_ns)
{
    slot->release_ns = now_ns - schedule->slip_ns;
}

void schedule_start(struct schedule *schedule, const struct slot *slot, int64_t now_ns)
{
    int64_t period_ns = nominal_period(schedule, slot);
    int64_t release_ns = release_time(slot, period_ns);

    /* A filler that runs ahead of its share only takes up idle time. */
    if (release_ns + schedule->slip_ns > now_ns) {
        schedule_idled(schedule, now_ns);
    }

    /* If the line fell idle after the release, the job waited for its device, not for the line. */
    if (slot->every_ns != TAGWAY_ONCE && release_ns >= schedule->last_idle_ns) {
        schedule->slip_ns = clock_max(schedule->slip_ns, now_ns - (release_ns + period_ns));
    }
}

void schedule_advance(const struct schedule *schedule, struct slot *slot, int64_t started_ns)
{
    int64_t started = started_ns - schedule->slip_ns;
    int64_t period_ns = nominal_period(schedule, slot);

    if (slot->every_ns == TAGWAY_ONCE) {
        slot->release_ns = TAGWAY_NEVER;
    } else if (slot->every_ns == 0) {
        slot->release_ns = clock_min(started, slot->release_ns + period_ns);
    } else if (slot->release_ns <= started) {
        slot->release_ns = clock_max(slot->release_ns + period_ns, started);
    }
}

void schedule_shorten_wait(const struct schedule *schedule, struct slot *slot, double factor,
                           int64_t now_ns)
{
    int64_t now = now_ns - schedule->slip_ns;

    if (slot->release_ns != TAGWAY_NEVER && slot->release_ns > now) {
        slot->release_ns = now + llround((double)(slot->release_ns - now) * factor);
    }
}

void schedule_idled(struct schedule *schedule, int64_t now_ns)
{
    schedule->last_idle_ns = now_ns - schedule->slip_ns;
}
