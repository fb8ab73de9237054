/* Turns what a driver read into samples, and publishes them together. */
#include "bus/host.h"
#include "codec/layout.h"

enum {
    PERIODS_OF_LIFE = 3,
    MOST_BYTES_A_SAMPLE = 2 * (TAGWAY_MAX_STRING + 1)
};

/* The bus's thread renews its own tags each second, between jobs. */
static const int64_t own_life_ns = 5 * TAGWAY_SECOND;

int64_t publish_default_life(int64_t period_ns)
{
    if (period_ns >= TAGWAY_ONCE) {
        return TAGWAY_NEVER;
    }
    return clock_max(PERIODS_OF_LIFE * period_ns, TAGWAY_SECOND);
}

int64_t publish_life_of(struct tagway_host *host, const struct tag_config *tag)
{
    if (tag->stale_after_ns != TAGWAY_UNSET) {
        return tag->stale_after_ns;
    }
    if (tag->is_own) {
        int64_t longest_ns = clock_max(host->full_demand.longest_cost_ns, host->stall_ns);

        return host->config->enabled ? own_life_ns + PERIODS_OF_LIFE * longest_ns : TAGWAY_NEVER;
    }

    const struct job *job = *host_job_of(host, &tag->public);
    return job != NULL ? job->life_ns : publish_default_life(tag->public.every_ns);
}

void publish_discard(struct tagway_host *host)
{
    host->batch.count = 0;
    host->batch.bytes_used = 0;
    host->batch.speaker = NULL;
}

/*
 * While a sample waits in the batch, `tag` is an index in the configuration that the bus began
 * with, and `stale_at_ns` is a length of life. This turns them into the table's index and a time.
 */
static void address_and_date(struct tagway_host *host, int64_t now_ns)
{
    struct batch *batch = &host->batch;
    uint32_t shift = host->first_tag - host->config->first_tag;
    bool ages = host->options.mode != BUS_SINGLE_PASS;
    int64_t born_ns = host->port.is_catching_up ? host->port.looked_ns : now_ns;

    for (struct sample *sample = batch->samples; sample < batch->samples + batch->count; sample++) {
        sample->tag += shift;
        sample->stale_at_ns = ages && sample->stale_at_ns != TAGWAY_NEVER
                                  ? born_ns + sample->stale_at_ns
                                  : TAGWAY_NEVER;
        if (sample->stale_at_ns <= now_ns) {
            *sample =
                (struct sample){sample->tag, TAGWAY_QUALITY_STALE, .stale_at_ns = TAGWAY_NEVER};
        }
    }
}

void tagway_commit(struct tagway_host *host)
{
    struct batch *batch = &host->batch;
    struct station *speaker = batch->speaker;

    if (batch->count == 0) {
        return;
    }

    pthread_mutex_lock(&host->feed_lock);
    struct moment now = moment_now();
    address_and_date(host, now.monotonic_ns);
    tag_table_publish(host->table, batch->samples, batch->count, now);
    pthread_mutex_unlock(&host->feed_lock);

    publish_discard(host);
    if (speaker != NULL) {
        presence_heard(host, speaker, now.monotonic_ns);
    }
}

void publish_unless_failed(struct tagway_host *host, enum tagway_result result)
{
    if (result == TAGWAY_FAILED || result == TAGWAY_PORT_LOST) {
        publish_discard(host);
    } else {
        tagway_commit(host);
    }
}

static struct sample *add_sample(struct tagway_host *host, const struct tag_config *tag)
{
    struct batch *batch = &host->batch;

    if (batch->count == BATCH_SAMPLES || batch->bytes_used > BATCH_BYTES - MOST_BYTES_A_SAMPLE) {
        tagway_commit(host);
    }

    struct sample *sample = &batch->samples[batch->count++];
    *sample = (struct sample){.tag = tag->index, .stale_at_ns = TAGWAY_NEVER};
    return sample;
}

/* A sample for a reading that came from the device; NULL if that is out of service. */
static struct sample *add_reading(struct tagway_host *host, const struct tagway_tag *tag)
{
    if (tag->device == NULL) {
        return add_sample(host, tag_config_of(tag));
    }
    if (!tag->device->enabled) {
        return NULL;
    }

    struct station *station = host_station(host, tag->device);
    if (host->batch.speaker != NULL && host->batch.speaker != station) {
        tagway_commit(host);
    }

    struct sample *sample = add_sample(host, tag_config_of(tag));
    host->batch.speaker = station;
    return sample;
}

static void set_value(struct tagway_host *host, struct sample *sample, const struct tag_config *tag,
                      struct value value)
{
    sample->value = value;
    sample->quality = value.kind == VALUE_NONE ? TAGWAY_QUALITY_INVALID : host->fresh_quality;
    sample->stale_at_ns = publish_life_of(host, tag);
}

static uint8_t *take_bytes(struct tagway_host *host, size_t size)
{
    host->batch.bytes_used += size;
    return host->batch.bytes + host->batch.bytes_used - size;
}

static struct value string_from(struct tagway_host *host, const struct tag_config *tag,
                                const uint8_t *bytes)
{
    char *text = (char *)take_bytes(host, tag->public.layout.size + 1U);

    layout_copy_string(&tag->public.layout, bytes, text);
    text[tag->string_length] = '\0';
    return value_of_text(text);
}

void tagway_put_with_exponent(struct tagway_host *host, const struct tagway_tag *tag,
                              const uint8_t *bytes, int exponent)
{
    const struct tag_config *config = tag_config_of(tag);
    struct sample *sample = add_reading(host, tag);

    if (sample == NULL) {
        return;
    }

    sample->source = memcpy(take_bytes(host, tag->layout.size), bytes, tag->layout.size);
    set_value(host, sample, config,
              tag->layout.type == TAGWAY_STRING
                  ? string_from(host, config, bytes)
                  : tag_decode(config, tagway_raw_from_bytes(&tag->layout, bytes), exponent));
}

void tagway_put_bytes(struct tagway_host *host, const struct tagway_tag *tag, const uint8_t *bytes)
{
    tagway_put_with_exponent(host, tag, bytes, 0);
}

void tagway_put_raw(struct tagway_host *host, const struct tagway_tag *tag, uint64_t raw)
{
    struct sample *sample = add_reading(host, tag);

    if (sample != NULL) {
        set_value(host, sample, tag_config_of(tag), tag_decode(tag_config_of(tag), raw, 0));
    }
}

void tagway_put_sent(struct tagway_host *host, const struct tagway_tag *tag, uint64_t raw)
{
    const struct tag_config *config = tag_config_of(tag);

    set_value(host, add_sample(host, config), config, tag_decode(config, raw, 0));
}

void tagway_put_number(struct tagway_host *host, const struct tagway_tag *tag, double number)
{
    struct sample *sample = add_reading(host, tag);

    if (sample != NULL) {
        set_value(host, sample, tag_config_of(tag), tag_decode_number(tag_config_of(tag), number));
    }
}

void tagway_put_text(struct tagway_host *host, const struct tagway_tag *tag, const char *text)
{
    const struct tag_config *config = tag_config_of(tag);
    struct sample *sample = add_reading(host, tag);

    if (sample != NULL) {
        char *copy = (char *)take_bytes(host, config->string_length + 1U);

        text_copy(copy, config->string_length + 1U, text);
        set_value(host, sample, config,
                  tag->layout.type == TAGWAY_STRING ? value_of_text(copy)
                                                    : (struct value){VALUE_NONE});
    }
}

void tagway_put_bad(struct tagway_host *host, const struct tagway_tag *tag,
                    enum tagway_quality quality)
{
    struct sample *sample = quality == TAGWAY_QUALITY_OFFLINE ? add_sample(host, tag_config_of(tag))
                                                              : add_reading(host, tag);

    if (sample != NULL) {
        sample->quality = quality_is_fresh(quality) ? TAGWAY_QUALITY_INVALID : quality;
    }
}

void publish_own(struct tagway_host *host, const struct tag_config *tag, struct value value)
{
    set_value(host, add_sample(host, tag), tag, value);
}

void tagway_recording_started(struct tagway_host *host)
{
    host->fresh_quality = TAGWAY_QUALITY_SIMULATED;
    host->was_recording = true;
    host->recording_runs = true;
}

void tagway_recording_ended(struct tagway_host *host)
{
    host->recording_runs = false;
}
