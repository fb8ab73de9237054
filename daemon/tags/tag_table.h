/*
 * The latest sample of every tag. Any thread may read; each tag has one writer, its bus.
 *
 * Only the table decides that a value is stale. Every fresh sample brings the time at which it
 * expires, and from then on readers see, and listeners hear, the quality `stale`.
 */
#pragma once

#include "base/clock.h"
#include "base/loop.h"
#include "plant/plant.h"

struct tag_table;

/* News about one tag. */
struct sample {
    uint32_t tag;
    enum tagway_quality quality;
    /* VALUE_NONE unless the quality is fresh. */
    struct value value;
    /* On the monotonic clock: when a fresh value expires, or TAGWAY_NEVER; when a stale one did. */
    int64_t stale_at_ns;
    /* The tag's `layout.size` bytes as the device sent them, even if they are invalid; or NULL. */
    const uint8_t *source;
    /*
     * Among a device's tags of one period, values from the same round of polls have the same
     * number. 0 for a value that was not polled, or not at its tag's own period.
     */
    uint32_t round;
};

/* One instant, by both clocks. */
struct moment {
    int64_t monotonic_ns;
    int64_t wall_ms;
};

/* What the table holds for one tag. */
struct reading {
    enum tagway_quality quality;
    /* The last fresh value: current only while `quality` is fresh. Its text lies in `text`. */
    struct value value;
    /* When that value arrived; zero if there has been none. */
    struct moment time;
    int64_t stale_at_ns;
    uint32_t round;
    /* The device has been written to since, so it probably holds another value by now. */
    bool is_overwritten;
    /* The first of the bytes that came with `quality`, if any did. */
    bool has_source;
    uint8_t source[sizeof(uint64_t)];
    char text[TAGWAY_MAX_STRING + 1];
};

/*
 * Hears every published batch, values that did not change included, and every tag that goes stale.
 * It runs on the publishing thread with the table locked, so batches come one at a time and in
 * order: it must be brief, must never wait for I/O, and may not call the table. The samples'
 * pointers last only for the call.
 */
struct tag_listener {
    void (*heard)(void *context, const struct sample *samples, size_t count, struct moment time);
    void *context;
    struct tag_listener *next;
};

/* Every tag starts as TAGWAY_QUALITY_WAITING. */
struct tag_table *tag_table_new(const struct plant *plant);
void tag_table_free(struct tag_table *table);

/* The table keeps this timer set to its next expiry; it is to call tag_table_expire. May be NULL.
 */
void tag_table_set_timer(struct tag_table *table, struct loop_source *timer);

/* The listener stays at its address until it is removed, after which it is never called. */
void tag_table_listen(struct tag_table *table, struct tag_listener *listener);
void tag_table_unlisten(struct tag_table *table, struct tag_listener *listener);

/* Tells a listener that has come late of every tag's last value, and of its quality since. */
void tag_table_replay(struct tag_table *table, const struct tag_listener *listener);

struct moment moment_now(void);

/* How long a value stays fresh if it is renewed every `period_ns`; or TAGWAY_NEVER. */
static inline int64_t tag_lifetime(const struct tag_config *tag, int64_t period_ns)
{
    const int64_t periods = 3;
    /* The gateway renews its own tags each second, between its other work. */
    const int64_t own_life_ns = 5 * TAGWAY_SECOND;

    if (tag->stale_after_ns != TAGWAY_UNSET) {
        return tag->stale_after_ns;
    }
    if (period_ns >= TAGWAY_ONCE) {
        return TAGWAY_NEVER;
    }
    if (tag->is_own) {
        return own_life_ns + periods * period_ns;
    }
    return clock_max(periods * period_ns, TAGWAY_SECOND);
}

/*
 * Publishes samples that arrived together, so that a reader sees all of them or none. Those that
 * have expired already are changed into stale ones, and those of a tag with a filter into its
 * output.
 */
void tag_table_publish(struct tag_table *table, struct sample *samples, size_t count,
                       struct moment time);

/* Reads several tags at one instant. */
void tag_table_read(struct tag_table *table, const uint32_t *tags, size_t count,
                    struct reading *readings);

/*
 * Makes stale what has expired by now. It costs next to nothing when there is none, so a listener
 * calls it before it serves its own copy of the values, in case the timer is a moment late.
 */
void tag_table_expire(struct tag_table *table, int64_t now_ns);

/* Makes every value this much older, for a time that the monotonic clock has missed. */
void tag_table_add_age(struct tag_table *table, int64_t age_ns);

enum {
    TAG_IS_NEW = -1
};

/*
 * For a reload: gives a new table the values, qualities and filters of an old one. `origins` has
 * each tag's index in the old table, or TAG_IS_NEW. Listeners hear nothing of it.
 */
void tag_table_inherit(struct tag_table *table, struct tag_table *old, const int32_t *origins);

/* Lets a fresh value go stale at `stale_at_ns` at the latest. */
void tag_table_limit_life(struct tag_table *table, uint32_t tag, int64_t stale_at_ns);

/* Likewise, and marks the tag as overwritten until its next sample. */
void tag_table_overwrite(struct tag_table *table, uint32_t tag, int64_t stale_at_ns);

/* Each second, for each tag with a filter: moves it on in time, if its input is a held value. */
void tag_table_advance_filter(struct tag_table *table, uint32_t tag);

/* For a tag whose filter is a total: what it has gathered, in its input's unit times seconds. */
double tag_table_integral(struct tag_table *table, uint32_t tag);
void tag_table_set_integral(struct tag_table *table, uint32_t tag, double integral);
