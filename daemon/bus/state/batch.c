/* Gathers samples, and gives them their places in the table and their times of expiry. */
#include "bus/state/batch.h"

#include <assert.h>
#include <pthread.h>
#include <stdlib.h>

#include "bus/plan/jobs.h"

enum {
    BATCH_SAMPLES = 2048,
    BATCH_BYTES = 16 * 1024,
    MOST_BYTES_A_SAMPLE = 2 * (TAGWAY_MAX_STRING + 1)
};

struct batch {
    /* Guards the next two, which a reload changes. */
    pthread_mutex_t lock;
    struct tag_table *table; /* NULL once the bus has left it */
    /* By tag number: the index in the table, or TAG_IS_NEW. NULL while it is the tag's own index.
     */
    int32_t *indexes;

    bool is_simulated;
    int64_t backdated_ns;
    size_t count;
    size_t bytes_used;
    /* Until they are published, `tag` is the number on the bus, and `stale_at_ns` the lifetime. */
    struct sample *samples;
    size_t capacity;
    uint8_t bytes[BATCH_BYTES];
};

struct batch *batch_new(struct tag_table *table)
{
    struct batch *batch = memory_new(1, sizeof *batch);

    pthread_mutex_init(&batch->lock, NULL);
    batch->table = table;
    batch->backdated_ns = TAGWAY_NEVER;
    return batch;
}

void batch_free(struct batch *batch)
{
    pthread_mutex_destroy(&batch->lock);
    free(batch->indexes);
    free(batch->samples);
    free(batch);
}

void batch_set_simulated(struct tagway_host *host)
{
    host->batch->is_simulated = true;
}

void batch_backdate(struct tagway_host *host, int64_t time_ns)
{
    host->batch->backdated_ns = time_ns;
}

/* With the lock held. */
static int32_t table_index(const struct tagway_host *host, uint32_t tag_number)
{
    const struct batch *batch = host->batch;

    if (batch->table == NULL) {
        return TAG_IS_NEW;
    }
    return batch->indexes != NULL ? batch->indexes[tag_number]
                                  : (int32_t)(host->config->first_tag + tag_number);
}

int64_t batch_publish(struct tagway_host *host)
{
    struct batch *batch = host->batch;
    size_t kept = 0;

    if (batch->count == 0) {
        return tagway_now_ns();
    }

    pthread_mutex_lock(&batch->lock);
    struct moment now = moment_now();
    int64_t born_ns = clock_min(batch->backdated_ns, now.monotonic_ns);

    for (size_t i = 0; i < batch->count; i++) {
        int32_t index = table_index(host, batch->samples[i].tag);
        struct sample *sample = &batch->samples[kept];

        if (kept != i) {
            *sample = batch->samples[i];
        }
        sample->tag = (uint32_t)index;
        if (sample->stale_at_ns != TAGWAY_NEVER) {
            sample->stale_at_ns += born_ns;
        }
        kept += index != TAG_IS_NEW;
    }
    if (kept > 0) {
        tag_table_publish(batch->table, batch->samples, kept, now);
    }
    pthread_mutex_unlock(&batch->lock);

    batch_discard(host);
    return now.monotonic_ns;
}

void batch_discard(struct tagway_host *host)
{
    host->batch->count = 0;
    host->batch->bytes_used = 0;
}

bool batch_is_full(const struct tagway_host *host)
{
    return host->batch->count == BATCH_SAMPLES ||
           host->batch->bytes_used > BATCH_BYTES - MOST_BYTES_A_SAMPLE;
}

uint8_t *batch_bytes(struct tagway_host *host, size_t size)
{
    struct batch *batch = host->batch;

    batch->bytes_used += size;
    assert(batch->bytes_used <= BATCH_BYTES);
    return batch->bytes + batch->bytes_used - size;
}

static void add(struct tagway_host *host, struct sample sample)
{
    struct batch *batch = host->batch;

    if (batch->count == BATCH_SAMPLES) {
        assert(sample.source == NULL && sample.value.kind != VALUE_TEXT);
        batch_publish(host);
    }
    if (batch->count == batch->capacity) {
        batch->samples = memory_grow(batch->samples, batch->count, &batch->capacity, sizeof sample);
    }
    batch->samples[batch->count++] = sample;
}

void batch_add_value(struct tagway_host *host, const struct tag_config *tag, struct value value,
                     const uint8_t *source)
{
    const struct job *job = jobs_find(host, &tag->public);
    struct sample sample = {host_tag_number(host, &tag->public), TAGWAY_QUALITY_GOOD, value,
                            TAGWAY_NEVER, source};

    /* A slow tag that comes with a faster job is not in step with the others of its period. */
    if (job != NULL && job->public.every_ns == tag->public.every_ns) {
        sample.round = job->round;
    }
    if (value.kind == VALUE_NONE) {
        sample.quality = TAGWAY_QUALITY_INVALID;
    } else if (host->batch->is_simulated) {
        sample.quality = TAGWAY_QUALITY_SIMULATED;
    }

    /* A single pass prints its values at the end, however long it has taken. */
    if (host->options.mode != BUS_SINGLE_PASS) {
        sample.stale_at_ns = jobs_lifetime(host, tag);
    }
    add(host, sample);
}

void batch_add_bad(struct tagway_host *host, const struct tagway_tag *tag,
                   enum tagway_quality quality)
{
    assert(!quality_is_fresh(quality));
    add(host, (struct sample){host_tag_number(host, tag), quality, .stale_at_ns = TAGWAY_NEVER});
}

void batch_read(struct tagway_host *host, const struct tagway_tag *tag, struct reading *reading)
{
    pthread_mutex_lock(&host->batch->lock);
    int32_t index = table_index(host, host_tag_number(host, tag));

    *reading = (struct reading){TAGWAY_QUALITY_WAITING};
    if (index != TAG_IS_NEW) {
        tag_table_read(host->batch->table, &(uint32_t){(uint32_t)index}, 1, reading);
    }
    pthread_mutex_unlock(&host->batch->lock);
}

void batch_overwrite(struct tagway_host *host, const struct tagway_tag *tag, int64_t stale_at_ns)
{
    pthread_mutex_lock(&host->batch->lock);
    int32_t index = table_index(host, host_tag_number(host, tag));

    if (index != TAG_IS_NEW) {
        tag_table_overwrite(host->batch->table, (uint32_t)index, stale_at_ns);
    }
    pthread_mutex_unlock(&host->batch->lock);
}

void batch_hold(struct tagway_host *host)
{
    pthread_mutex_lock(&host->batch->lock);
}

void batch_switch_table(struct tagway_host *host, struct tag_table *table,
                        const int32_t *successors)
{
    struct batch *batch = host->batch;
    int32_t *indexes = memory_new(host->config->tag_count, sizeof *indexes);

    for (uint32_t i = 0; i < host->config->tag_count; i++) {
        int32_t index = table_index(host, i);

        indexes[i] = index != TAG_IS_NEW ? successors[index] : TAG_IS_NEW;
    }
    free(batch->indexes);
    batch->indexes = indexes;
    batch->table = table;
    pthread_mutex_unlock(&batch->lock);
}

void batch_leave_table(struct tagway_host *host)
{
    pthread_mutex_lock(&host->batch->lock);
    host->batch->table = NULL;
    pthread_mutex_unlock(&host->batch->lock);
}
