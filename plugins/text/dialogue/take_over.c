/* Carries a text bus over a reload: its port, its pending replies and its simulated values. */
#include <string.h>

#include "text/dialogue/text_bus.h"

static void take_over_points(struct text_bus *bus, struct instrument *instrument,
                             const struct text_bus *old)
{
    for (size_t i = 0; i < instrument->device->tag_count; i++) {
        struct point *point = &instrument->points[i];
        const struct tagway_tag *earlier = tagway_earlier_tag(bus->host, point->tag);

        if (earlier != NULL) {
            point->answer = text_bus_point(old, earlier)->answer;
            point->latency_ns = text_bus_point(old, earlier)->latency_ns;
            point->was_written = text_bus_point(old, earlier)->was_written;
            point->written = text_bus_point(old, earlier)->written;
        }
    }
}

static bool is_unchanged(const struct text_bus *bus, const struct instrument *instrument)
{
    return tagway_earlier_device(bus->host, instrument->device) != NULL;
}

/* The instrument of the same name; or else a new one in its place, which it may be; or NULL. */
static struct instrument *find_successor(const struct text_bus *bus, const struct instrument *old)
{
    struct instrument *found = NULL;

    for (size_t i = 0; old != NULL && i < bus->config->device_count; i++) {
        struct instrument *instrument = &bus->instruments[i];

        if (strcmp(instrument->device->name, old->device->name) == 0) {
            return instrument;
        }
        if (!is_unchanged(bus, instrument) && (found == NULL || i == old->device->index)) {
            found = instrument;
        }
    }
    return found;
}

/* Its pending replies may still come, however its settings have changed. */
static void take_over_instrument(struct text_bus *bus, const struct instrument *old)
{
    struct instrument *instrument = find_successor(bus, old);

    if (instrument == NULL) {
        return;
    }

    instrument->identity.unanswered += old->identity.unanswered;
    instrument->identity.needed += old->identity.needed;
    instrument->overdue += old->overdue;
    if (old->unconfirmed_until_ns > instrument->unconfirmed_until_ns) {
        instrument->unconfirmed_until_ns = old->unconfirmed_until_ns;
    }
    if (is_unchanged(bus, instrument)) {
        instrument->may_be_late = old->may_be_late;
    }
}

static void take_over_dialogue(struct text_bus *bus, const struct text_bus *old)
{
    const struct instrument *last_failed = find_successor(bus, old->last_failed);
    const struct instrument *last_answerer = find_successor(bus, old->round.last_answerer);

    for (size_t i = 0; i < old->config->device_count; i++) {
        take_over_instrument(bus, &old->instruments[i]);
    }
    bus->adapter_version.unanswered = old->adapter_version.unanswered;
    bus->adapter_version.needed = old->adapter_version.needed;

    bus->last_failed_timeout_ns = old->last_failed_timeout_ns;
    if (last_failed != NULL && is_unchanged(bus, last_failed)) {
        bus->last_failed = last_failed;
    }

    /* A second answer to the last query must still withdraw the values of its round. */
    if (last_answerer != NULL) {
        bus->round = old->round;
        bus->round.last_answerer = last_answerer;
    }

    /* A line that nobody waits for is put down to the selected instrument. */
    bus->selected = find_successor(bus, old->selected);
    if (bus->selected == NULL) {
        bus->selected = bus->instruments;
    }
}

static bool can_keep_port(const struct text_bus *bus, const struct text_bus *old)
{
    if (bus->config->device_count == 0 || old->config->device_count == 0 ||
        bus->settings->listens != old->settings->listens) {
        return false;
    }

    /* A USBTMC device is given its timeout when it is opened. */
    return bus->settings->adapter != ADAPTER_USBTMC ||
           bus->instruments->settings->timeout_ns == old->instruments->settings->timeout_ns;
}

bool text_bus_take_over(void *state, void *old_state, bool with_port)
{
    struct text_bus *bus = state;
    struct text_bus *old = old_state;

    for (size_t i = 0; i < bus->config->device_count; i++) {
        take_over_points(bus, &bus->instruments[i], old);
        bus->instruments[i].may_be_late = true;
    }
    bus->round.last_answer = old->round.last_answer;
    if (!with_port || !can_keep_port(bus, old)) {
        return false;
    }

    take_over_dialogue(bus, old);
    link_take_over(&bus->link, &old->link, bus->selected->settings->reply_end);

    /* What has come of a line may have been cut by another `reply_end`. */
    if (bus->settings->listens && !is_unchanged(bus, bus->selected)) {
        lines_drop(&bus->link.lines, lines_begun(&bus->link.lines));
    }
    return true;
}
