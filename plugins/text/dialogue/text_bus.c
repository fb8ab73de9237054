/* Allocates and frees the state of a text bus. */
#include "text/dialogue/text_bus.h"

#include <stdlib.h>

#include "text/link/prologix.h"

void bench_destroy(void *state)
{
    struct bench *bench = state;

    for (size_t i = 0; i < bench->bus->device_count; i++) {
        struct instrument *instrument = &bench->instruments[i];

        for (size_t j = 0; instrument->points != NULL && j < instrument->device->tag_count; j++) {
            pattern_free(&instrument->points[j].pattern);
        }
        pattern_free(&instrument->identity.pattern);
        pattern_free(&instrument->confirmation);
        free(instrument->points);
    }
    pattern_free(&bench->adapter_version.pattern);
    free(bench->instruments);
    free(bench);
}

static int create_instrument(struct instrument *instrument, const struct tagway_device *device,
                             struct tagway_error *error)
{
    const struct text_device *settings = device->settings;

    instrument->device = device;
    instrument->settings = settings;
    instrument->points = calloc(device->tag_count + 1, sizeof *instrument->points);
    if (instrument->points == NULL) {
        return tagway_fail(error, "out of memory");
    }

    for (size_t i = device->tag_count; i-- > 0;) {
        struct point *point = &instrument->points[i];

        *point = (struct point){device->tags[i], device->tags[i]->settings};
        if (point->settings->query != NULL && point->tag->every_ns != TAGWAY_NEVER) {
            instrument->usual_query = point->settings->query;
        }
        if (pattern_compile(&point->pattern, point->settings->pattern, error) < 0) {
            return -1;
        }
    }

    if (pattern_compile(&instrument->identity.pattern, settings->identity.expect, error) < 0) {
        return -1;
    }
    return pattern_compile(&instrument->confirmation, settings->confirm.expect, error);
}

void *bench_create(const struct tagway_bus *bus, struct tagway_host *host,
                   struct tagway_error *error)
{
    const struct text_bus *settings = bus->settings;
    struct bench *bench = malloc(sizeof *bench);
    struct instrument *instruments = calloc(bus->device_count + 1, sizeof *instruments);

    if (bench == NULL || instruments == NULL) {
        free(bench);
        free(instruments);
        tagway_fail(error, "out of memory");
        return NULL;
    }

    *bench = (struct bench){
        host, bus, settings, {settings, transport_make(host, &settings->transport)}, instruments};
    if (settings->adapter == ADAPTER_NONE && settings->transport.host == NULL) {
        bench->link.character_ns = bench->link.transport.character_ns;
    }

    int status = pattern_compile(&bench->adapter_version.pattern, PROLOGIX_VERSION_PATTERN, error);
    for (size_t i = 0; i < bus->device_count && status == 0; i++) {
        status = create_instrument(&bench->instruments[i], bus->devices[i], error);
    }
    if (status < 0) {
        bench_destroy(bench);
        return NULL;
    }
    return bench;
}

struct point *bench_point(const struct bench *bench, const struct tagway_tag *tag)
{
    const struct text_tag *settings = tag->settings;

    return &bench->instruments[tag->device->index].points[settings->index];
}
