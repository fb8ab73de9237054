/*
 * Which job goes next on a line: earliest deadline first. Pure; the clock is passed in.
 *
 * A job is released once a period and is due by its next release. On an overloaded line every
 * period is stretched by one factor. Whenever the line still falls behind, the schedule's own time
 * stands still until it has caught up, so that nothing starves and no backlog is worked off in a
 * burst. Jobs with a period of 0 fill the idle time in turn, and ask for a tenth of the line when
 * there is none.
 */
#pragma once

#include <tagway/keys.h>

/* One job's place in the schedule. */
struct slot {
    int64_t every_ns; /* 0, a period, or TAGWAY_ONCE */
    int64_t cost_ns;
    int64_t release_ns; /* in the schedule's time; TAGWAY_NEVER when it is finished */
};

/* What a set of slots asks of the line. Begin with zero. */
struct demand {
    /* Shares of the line: as asked for, and with no period shorter than its own job. */
    double asked;
    double possible;
    /* The share that other work, such as writes, has been taking: half at most. */
    double taken;
    /* One round of all jobs with a period of 0. */
    int64_t filler_round_ns;
    int64_t longest_cost_ns;
};

/* Begin with zero. */
struct schedule {
    /* Both are set by schedule_set_demand. A stretch of 1 or less leaves the periods alone. */
    struct demand demand;
    double stretch;
    /* How far the schedule's own time lags behind the clock. */
    int64_t slip_ns;
    int64_t last_idle_ns;
};

/* The best of the slots offered so far. */
struct choice {
    int64_t now_ns;
    struct slot *slot; /* NULL if none can run */
    int rank;
    int64_t deadline_ns;
    /* The next release, on the caller's clock; of use only if there is no slot. */
    int64_t wake_ns;
};

/*
 * When the first of a device's slots is released, and due. With this, a choice passes over most
 * devices without looking at their slots. It holds until a slot is released earlier than it was.
 */
struct earliest_due {
    int64_t first_release_ns;
    int64_t first_deadline_ns;
};

/* Every slot of the group has to be looked at. */
#define EARLIEST_DUE_UNKNOWN ((struct earliest_due){INT64_MIN, INT64_MIN})
/* No slot is scheduled. */
#define EARLIEST_DUE_NONE ((struct earliest_due){TAGWAY_NEVER, TAGWAY_NEVER})

void earliest_due_add(struct earliest_due *earliest, const struct slot *slot);

void demand_add(struct demand *demand, const struct slot *slot);

/* The period that a slot gets under this demand. */
int64_t demand_period(const struct demand *demand, const struct slot *slot);

void schedule_set_demand(struct schedule *schedule, const struct demand *demand);

struct choice schedule_begin_choice(int64_t now_ns);

/* False if none of the group's slots can be the best; the time to wake is then taken care of. */
bool schedule_is_worth_offering(const struct schedule *schedule, struct choice *choice,
                                const struct earliest_due *earliest);

/* A slot that `goes_last` is chosen only if no other can run. */
void schedule_offer(const struct schedule *schedule, struct choice *choice, struct slot *slot,
                    bool goes_last);

/* Makes a slot ready to run now. */
void schedule_release(const struct schedule *schedule, struct slot *slot, int64_t now_ns);

/* Tells that a chosen slot starts. Leave it out if the slot is late through its device's fault. */
void schedule_start(struct schedule *schedule, const struct slot *slot, int64_t now_ns);

/* Moves a slot that started at `started_ns` on to its next period. */
void schedule_advance(const struct schedule *schedule, struct slot *slot, int64_t started_ns);

/* Multiplies what is left of a slot's wait for its next period by `factor`, which is below 1. */
void schedule_shorten_wait(const struct schedule *schedule, struct slot *slot, double factor,
                           int64_t now_ns);

/* Tells that the line has nothing to do now. */
void schedule_idled(struct schedule *schedule, int64_t now_ns);
