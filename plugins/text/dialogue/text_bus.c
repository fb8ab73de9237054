/* Allocates and frees the state of a text bus. */
#include "text/dialogue/text_bus.h"

#include "common/allocate.h"
#include "text/link/prologix.h"

void text_bus_destroy(void *state)
{
    struct text_bus *bus = state;

    for (size_t i = 0; i < bus->config->device_count; i++) {
        struct instrument *instrument = &bus->instruments[i];

        for (size_t j = 0; instrument->points != NULL && j < instrument->device->tag_count; j++) {
            pattern_free(&instrument->points[j].pattern);
        }
        pattern_free(&instrument->identity.pattern);
        pattern_free(&instrument->confirmation);
        free(instrument->points);
    }
    pattern_free(&bus->adapter_version.pattern);
    free(bus->instruments);
    free(bus);
}

static int create_instrument(struct instrument *instrument, const struct tagway_device *device,
                             struct tagway_error *error)
{
    const struct text_device *settings = device->settings;

    instrument->device = device;
    instrument->settings = settings;
    instrument->points = allocate(device->tag_count * sizeof *instrument->points);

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

void *text_bus_create(const struct tagway_bus *config, struct tagway_host *host,
                      struct tagway_error *error)
{
    const struct text_bus_settings *settings = config->settings;
    struct text_bus *bus = allocate(sizeof *bus);
    struct instrument *instruments = allocate(config->device_count * sizeof *instruments);

    *bus = (struct text_bus){host,
                             config,
                             settings,
                             {settings, transport_make(host, &settings->transport)},
                             instruments};
    if (settings->adapter == ADAPTER_NONE && settings->transport.host == NULL) {
        bus->link.character_ns = bus->link.transport.character_ns;
    }

    int status = pattern_compile(&bus->adapter_version.pattern, PROLOGIX_VERSION_PATTERN, error);
    for (size_t i = 0; i < config->device_count && status == 0; i++) {
        status = create_instrument(&bus->instruments[i], config->devices[i], error);
    }
    if (status < 0) {
        text_bus_destroy(bus);
        return NULL;
    }
    return bus;
}

struct point *text_bus_point(const struct text_bus *bus, const struct tagway_tag *tag)
{
    const struct text_tag *settings = tag->settings;

    return &bus->instruments[tag->device->index].points[settings->index];
}
