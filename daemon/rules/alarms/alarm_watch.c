/* Hears the tag table, keeps each alarm's inputs and state, and queues what changes. */
#include "rules/alarms/alarm_watch.h"

#include <pthread.h>
#include <stdlib.h>

#include "base/clock.h"

enum {
    /* The queue has room for this many changes, and two for each alarm. */
    LEAST_ROOM = 4096
};

/* Looking for delays that are over takes a pass through all alarms, at most this often. */
static const int64_t delay_step_ns = 20 * TAGWAY_MILLISECOND;

/*
 * To good() a tag that has yet to be read is bad. So that a start raises and clears nothing, an
 * alarm waits this long for the first word of all its inputs.
 */
static const int64_t first_reading_ns = 10 * TAGWAY_SECOND;

struct alarm_input {
    enum tagway_quality quality;
    struct value value;
};

struct watched {
    struct alarm_state state;
    struct alarm_input *inputs;
    /* An input has news that has not been judged. It is in the watch's list of those. */
    bool is_outdated;
    struct watched *next_outdated;
};

/* One input of one alarm, in the list of its tag. */
struct use {
    struct watched *watched;
    struct alarm_input *input;
    /* The watch's `round` when it was last set. */
    uint64_t round;
    struct use *next;
};

struct alarm_watch {
    const struct alarms_config *config;
    struct tag_table *table;
    struct alarm_signals *signals;
    struct tag_listener listener;
    struct arena arena;
    /* By tag index. */
    struct use **uses;

    /* Guards the rest. The table's lock comes first, so the table is never called with it. */
    pthread_mutex_t lock;
    struct watched *watched;
    struct watched *outdated;
    /* Counts the times that the outdated alarms have been judged. */
    uint64_t round;
    int64_t timer_ns;
    int64_t waits_until_ns;
    /* Room for the inputs of one alarm. */
    struct reading *readings;
    /* One list is filled while the main thread reads the other. Past `room` lies one an alarm. */
    struct alarm_change *changes;
    struct alarm_change *taken;
    size_t change_count;
    size_t room;
    bool has_overflowed;
    uint64_t dropped;
};

static void queue_change(struct alarm_watch *watch, const struct watched *watched,
                         enum alarm_event event)
{
    if (watch->change_count == watch->room) {
        watch->has_overflowed = true;
        watch->dropped += event != ALARM_NO_EVENT;
        return;
    }
    if (watch->change_count == 0) {
        loop_wake(&watch->signals->wakeup);
    }
    watch->changes[watch->change_count++] =
        (struct alarm_change){(uint32_t)(watched - watch->watched), event, watched->state};
}

static void set_timer_by(struct alarm_watch *watch, int64_t time_ns)
{
    if (time_ns < watch->timer_ns) {
        watch->timer_ns = time_ns;
        loop_timer_set(&watch->signals->timer, time_ns, 0);
    }
}

static void advance(struct alarm_watch *watch, struct watched *watched, struct moment now)
{
    const struct alarm_config *alarm = &watch->config->alarms[watched - watch->watched];
    struct alarm_state *state = &watched->state;
    enum tagway_quality quality = state->quality;
    bool may_wait = alarm->when != NULL && quality == TAGWAY_QUALITY_WAITING &&
                    now.monotonic_ns < watch->waits_until_ns;

    for (size_t i = 0; i < alarm->input_count; i++) {
        if (may_wait && watched->inputs[i].quality == TAGWAY_QUALITY_WAITING) {
            set_timer_by(watch, watch->waits_until_ns);
            return;
        }
        watch->readings[i].quality = watched->inputs[i].quality;
        watch->readings[i].value = watched->inputs[i].value;
    }

    enum alarm_event event = alarm_state_advance(state, alarm, watch->readings, now);
    if (event != ALARM_NO_EVENT || state->quality != quality) {
        queue_change(watch, watched, event);
    }
    if (quality_is_fresh(state->quality)) {
        set_timer_by(watch, state->due_ns);
    }
}

static void judge_outdated(struct alarm_watch *watch, struct moment now)
{
    for (; watch->outdated != NULL; watch->outdated = watch->outdated->next_outdated) {
        watch->outdated->is_outdated = false;
        advance(watch, watch->outdated, now);
    }
    watch->round++;
}

static void set_input(struct alarm_watch *watch, struct use *use, const struct sample *sample,
                      struct moment now)
{
    struct watched *watched = use->watched;

    /* Values that came together are judged together, but each of one tag's has its turn. */
    if (use->round == watch->round) {
        judge_outdated(watch, now);
    }
    if (!watched->is_outdated) {
        /* The condition has held until now, even if the timer is late. */
        if (watched->state.due_ns <= now.monotonic_ns && quality_is_fresh(sample->quality)) {
            advance(watch, watched, now);
        }
        watched->is_outdated = true;
        watched->next_outdated = watch->outdated;
        watch->outdated = watched;
    }
    *use->input = (struct alarm_input){sample->quality, sample->value};
    use->round = watch->round;
}

static void heard(void *context, const struct sample *samples, size_t count, struct moment time)
{
    struct alarm_watch *watch = context;

    pthread_mutex_lock(&watch->lock);
    for (const struct sample *sample = samples; sample < samples + count; sample++) {
        for (struct use *use = watch->uses[sample->tag]; use != NULL; use = use->next) {
            set_input(watch, use, sample, time);
        }
    }
    judge_outdated(watch, time);
    pthread_mutex_unlock(&watch->lock);
}

static void add_inputs(struct alarm_watch *watch, struct watched *watched,
                       const struct alarm_config *alarm)
{
    struct use *uses = arena_new(&watch->arena, alarm->input_count * sizeof *uses);

    tag_table_read(watch->table, alarm->inputs, alarm->input_count, watch->readings);
    watched->inputs = arena_new(&watch->arena, alarm->input_count * sizeof *watched->inputs);
    for (size_t i = 0; i < alarm->input_count; i++) {
        uint32_t tag = alarm->inputs[i];

        watched->inputs[i] =
            (struct alarm_input){watch->readings[i].quality, watch->readings[i].value};
        uses[i] = (struct use){watched, &watched->inputs[i], .next = watch->uses[tag]};
        watch->uses[tag] = &uses[i];
    }
}

struct alarm_watch *alarm_watch_new(const struct alarms_config *config,
                                    const struct alarm_state *states, struct tag_table *table,
                                    struct alarm_signals *signals)
{
    struct alarm_watch *watch = memory_new(1, sizeof *watch);
    size_t room = LEAST_ROOM + 2 * config->count;
    size_t most_inputs = 0;

    for (size_t i = 0; i < config->count; i++) {
        if (config->alarms[i].input_count > most_inputs) {
            most_inputs = config->alarms[i].input_count;
        }
    }
    *watch = (struct alarm_watch){
        .config = config,
        .table = table,
        .signals = signals,
        .listener = {heard, watch},
        .uses = memory_new(config->plant->tag_count, sizeof(struct use *)),
        .watched = memory_new(config->count, sizeof *watch->watched),
        .round = 1,
        .timer_ns = TAGWAY_NEVER,
        .waits_until_ns = tagway_now_ns() + first_reading_ns,
        .readings = memory_new(most_inputs, sizeof *watch->readings),
        .changes = memory_new(room + config->count, sizeof *watch->changes),
        .taken = memory_new(room + config->count, sizeof *watch->taken),
        .room = room,
    };
    pthread_mutex_init(&watch->lock, NULL);

    /* Reading the table may make an input stale that has been read already, so it is heard too. */
    tag_table_listen(table, &watch->listener);
    for (size_t i = 0; i < config->count; i++) {
        watch->watched[i].state = states[i];
        add_inputs(watch, &watch->watched[i], &config->alarms[i]);
        advance(watch, &watch->watched[i], moment_now());
    }
    return watch;
}

void alarm_watch_stop(struct alarm_watch *watch)
{
    tag_table_unlisten(watch->table, &watch->listener);
}

void alarm_watch_free(struct alarm_watch *watch, struct alarm_state *states)
{
    for (size_t i = 0; i < watch->config->count; i++) {
        states[i] = watch->watched[i].state;
    }
    pthread_mutex_destroy(&watch->lock);
    arena_free(&watch->arena);
    free(watch->readings);
    free(watch->uses);
    free(watch->watched);
    free(watch->changes);
    free(watch->taken);
    free(watch);
}

void alarm_watch_end_delays(struct alarm_watch *watch)
{
    struct moment now = moment_now();
    int64_t next_ns = TAGWAY_NEVER;

    tag_table_expire(watch->table, now.monotonic_ns);

    pthread_mutex_lock(&watch->lock);
    if (now.monotonic_ns < watch->waits_until_ns) {
        next_ns = watch->waits_until_ns;
    }
    for (size_t i = 0; i < watch->config->count; i++) {
        const struct alarm_state *state = &watch->watched[i].state;

        if (state->due_ns <= now.monotonic_ns || state->quality == TAGWAY_QUALITY_WAITING) {
            advance(watch, &watch->watched[i], now);
        }
        if (state->due_ns > now.monotonic_ns) {
            next_ns = clock_min(next_ns, state->due_ns);
        }
    }
    watch->timer_ns = clock_max(next_ns, now.monotonic_ns + delay_step_ns);
    loop_timer_set(&watch->signals->timer, watch->timer_ns, 0);
    pthread_mutex_unlock(&watch->lock);
}

void alarm_watch_acknowledge(struct alarm_watch *watch, uint32_t alarm)
{
    struct watched *watched = &watch->watched[alarm];

    pthread_mutex_lock(&watch->lock);
    if (!watched->state.is_acknowledged) {
        watched->state.is_acknowledged = true;
        queue_change(watch, watched, ALARM_ACKNOWLEDGED);
    }
    pthread_mutex_unlock(&watch->lock);
}

size_t alarm_watch_take(struct alarm_watch *watch, const struct alarm_change **changes,
                        uint64_t *dropped)
{
    pthread_mutex_lock(&watch->lock);
    struct alarm_change *list = watch->changes;
    size_t count = watch->change_count;

    /* Events may be lost, but never the state that they have led to. */
    for (uint32_t i = 0; watch->has_overflowed && i < watch->config->count; i++) {
        list[count++] = (struct alarm_change){i, ALARM_NO_EVENT, watch->watched[i].state};
    }
    *dropped += watch->dropped;

    watch->changes = watch->taken;
    watch->taken = list;
    watch->change_count = 0;
    watch->has_overflowed = false;
    watch->dropped = 0;
    pthread_mutex_unlock(&watch->lock);

    *changes = list;
    return count;
}
