/* The latest sample of every tag. Any thread may read; each tag has one writer, its bus. */
#pragma once

#include "plant/plant.h"

struct tag_table;

/* News about one tag. */
struct sample {
    uint32_t tag;
    enum tagway_quality quality;
    /* VALUE_NONE unless the quality is fresh. */
    struct value value;
    /* When a fresh value goes stale, on the monotonic clock; or TAGWAY_NEVER. */
    int64_t stale_at_ns;
    /* The tag's `layout.size` bytes as the device sent them, even if they are invalid; or NULL. */
    const uint8_t *source;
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

/* The listener stays at its address until it is removed, after which it is never called. */
void tag_table_listen(struct tag_table *table, struct tag_listener *listener);
void tag_table_unlisten(struct tag_table *table, struct tag_listener *listener);

/* Tells a listener that has come late of every tag's last value, and of its quality since. */
void tag_table_replay(struct tag_table *table, const struct tag_listener *listener);

struct moment moment_now(void);

/* Publishes samples that arrived together, so that a reader sees all of them or none. */
void tag_table_publish(struct tag_table *table, const struct sample *samples, size_t count,
                       struct moment time);

/* Reads several tags at one instant. A value past its time reads as stale, aged or not. */
void tag_table_read(struct tag_table *table, const uint32_t *tags, size_t count,
                    struct reading *readings);

enum {
    TAG_IS_NEW = -1
};

/*
 * For a reload: gives a new table the values and qualities of an old one. `origins` has each tag's
 * index in the old table, or TAG_IS_NEW. Listeners hear nothing of it.
 */
void tag_table_inherit(struct tag_table *table, struct tag_table *old, const int32_t *origins);

/* For a request that a reload has overtaken: publishes what `newer` holds for the same tag. */
void tag_table_copy(struct tag_table *table, uint32_t tag, struct tag_table *newer,
                    uint32_t newer_tag);

/* Lets a fresh value go stale at `stale_at_ns` at the latest. */
void tag_table_limit_life(struct tag_table *table, uint32_t tag, int64_t stale_at_ns);

/* Marks as stale what has not been refreshed in time. Returns when to call it again. */
int64_t tag_table_age(struct tag_table *table, struct moment now);
