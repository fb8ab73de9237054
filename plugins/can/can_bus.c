/* Creates and opens a CAN bus, and passes frames between its link and its parts. */
#include "can/can_bus.h"

#include <stdlib.h>

#include "can/canopen/canopen_bus.h"
#include "can/census.h"
#include "can/j1939/j1939_bus.h"
#include "can/scan.h"
#include "can/send/sender.h"

static struct link *new_link(const struct can_bus *bus)
{
    if (bus->config->simulate) {
        return simulated_link_new(bus->config, &bus->catalog);
    }
    if (bus->settings->replay != NULL) {
        return replay_link_new();
    }
    return bus->settings->port != NULL ? slcan_link_new() : socket_link_new();
}

static bool is_spoken(const struct tagway_bus *config, enum protocol protocol)
{
    for (size_t i = 0; i < config->device_count; i++) {
        if (config->devices[i]->enabled &&
            settings_of_device(config->devices[i])->protocol == (int)protocol) {
            return true;
        }
    }
    return false;
}

static bool make_parts(struct can_bus *bus)
{
    if (!catalog_build(&bus->catalog, bus->config)) {
        return false;
    }

    bus->link = new_link(bus);
    bus->exchanges = calloc(bus->config->device_count + 1, sizeof *bus->exchanges);
    bus->sender = sender_new(bus);
    bus->census = calloc(1, sizeof *bus->census);
    if (bus->link == NULL || bus->exchanges == NULL || bus->sender == NULL || bus->census == NULL) {
        return false;
    }
    bus->link->settings = bus->settings;
    bus->link->host = bus->host;
    bus->is_mute = bus->settings->listen_only || bus->link->kind->send == NULL;

    return (!is_spoken(bus->config, PROTOCOL_J1939) || j1939_bus_create(bus)) &&
           (!is_spoken(bus->config, PROTOCOL_CANOPEN) || canopen_bus_create(bus)) &&
           kernel_filters_prepare(bus);
}

void *can_bus_create(const struct tagway_bus *config, struct tagway_host *host,
                     struct tagway_error *error)
{
    struct can_bus *bus = calloc(1, sizeof *bus);

    if (bus != NULL) {
        bus->config = config;
        bus->settings = config->settings;
        bus->host = host;
        bus->scan_ends_ns = TAGWAY_NEVER;
        if (make_parts(bus)) {
            return bus;
        }
        can_bus_destroy(bus);
    }
    tagway_fail(error, "out of memory");
    return NULL;
}

void can_bus_destroy(void *state)
{
    struct can_bus *bus = state;

    if (bus->link != NULL && bus->link->kind->destroy != NULL) {
        bus->link->kind->destroy(bus->link);
    }
    free(bus->link);
    canopen_bus_free(bus->canopen);
    free(bus->j1939);
    sender_free(bus->sender);
    free(bus->census);
    free(bus->exchanges);
    free(bus->filters.items);
    catalog_free(&bus->catalog);
    free(bus);
}

void can_bus_set_timer(struct can_bus *bus)
{
    int64_t due_ns =
        earlier(earlier(bus->link->due_ns, health_due(&bus->health)), bus->scan_ends_ns);

    if (bus->j1939 != NULL) {
        due_ns = earlier(due_ns, j1939_bus_due(bus));
    }
    if (bus->canopen != NULL) {
        due_ns = earlier(due_ns, canopen_bus_due(bus));
    }
    tagway_wake_at(bus->host, bus->filters_are_stale ? 0 : due_ns);
}

int can_bus_open(void *state, struct tagway_error *error)
{
    struct can_bus *bus = state;

    bus->link->due_ns = TAGWAY_NEVER;
    if (bus->link->kind->open(bus->link, error) < 0) {
        return -1;
    }

    if (bus->j1939 != NULL) {
        j1939_bus_open(bus);
    }
    if (bus->canopen != NULL) {
        canopen_bus_open(bus);
    }
    if (kernel_filters_install(bus, error) < 0 || health_open(bus, error) < 0) {
        bus->link->kind->close(bus->link);
        return -1;
    }
    can_bus_set_timer(bus);
    return 0;
}

void can_bus_close(void *state)
{
    struct can_bus *bus = state;

    for (size_t i = 0; i < bus->config->device_count; i++) {
        if (bus->exchanges[i].awaits_echo && bus->link->kind->discard_unsent != NULL) {
            bus->link->kind->discard_unsent(bus->link);
        }
        bus->exchanges[i] = (struct exchange){0};
    }
    sender_close(bus);
    bus->link->kind->close(bus->link);
}

static void hear_own(struct can_bus *bus, const struct canfd_frame *frame)
{
    exchange_hear_echo(bus, frame);
    sender_hear_echo(bus, frame);
}

static void hear_other(struct can_bus *bus, const struct canfd_frame *frame)
{
    health_count_frame(&bus->health, frame);
    if (scan_is_listening(bus)) {
        census_count(bus->census, frame, tagway_now_ns());
    }
    decode_frame(bus, frame);
}

static void hear_batch(struct can_bus *bus)
{
    struct link_batch *batch = &bus->batch;

    bus->has_lost_frames = false;
    health_count_dropped(bus, batch->dropped);
    for (size_t i = 0; i < batch->count; i++) {
        decode_prefetch(bus, &batch->frames[i]);
    }
    for (size_t i = 0; i < batch->count; i++) {
        const struct canfd_frame *frame = &batch->frames[i];

        if (frame->can_id & CAN_ERR_FLAG) {
            health_hear_error(bus, frame);
        } else if (batch->is_own[i]) {
            hear_own(bus, frame);
        } else {
            hear_other(bus, frame);
        }
    }
}

int can_bus_receive(void *state, struct tagway_error *error)
{
    struct can_bus *bus = state;

    bus->batch.count = 0;
    bus->batch.dropped = 0;
    if (bus->link->kind->read(bus->link, &bus->batch, error) < 0) {
        return -1;
    }
    hear_batch(bus);

    int64_t now_ns = tagway_now_ns();
    if (bus->j1939 != NULL) {
        j1939_bus_tick(bus, now_ns);
    }
    if (bus->canopen != NULL) {
        canopen_bus_tick(bus, now_ns);
    }
    scan_tick(bus, now_ns);
    if (health_tick(bus, now_ns, error) < 0 ||
        (bus->filters_are_stale && kernel_filters_install(bus, error) < 0)) {
        return -1;
    }
    can_bus_set_timer(bus);
    return 0;
}

enum tagway_result can_bus_send(struct can_bus *bus, const struct canfd_frame *frame,
                                struct tagway_error *error)
{
    char text[FRAME_TEXT_SIZE];

    if (bus->is_mute) {
        tagway_fail(error, bus->settings->listen_only ? "the bus is listen-only"
                                                      : "nothing can be sent to a replayed log");
        return TAGWAY_FAILED;
    }
    if (bus->health.status.state == CONTROLLER_BUS_OFF) {
        tagway_fail_because(error, "bus_off", "the controller is bus-off");
        return TAGWAY_FAILED;
    }

    enum tagway_result result = bus->link->kind->send(bus->link, frame, error);
    if (result != TAGWAY_DONE) {
        return result;
    }

    health_count_sent(&bus->health, frame);
    if (tagway_is_traced(bus->host)) {
        tagway_trace(bus->host, "> %s", frame_format(frame, text));
    }
    if (!bus->link->kind->confirms) {
        hear_own(bus, frame);
    }
    return TAGWAY_DONE;
}

bool can_bus_try_send(struct can_bus *bus, const struct canfd_frame *frame)
{
    struct tagway_error error;
    bool is_sent = can_bus_send(bus, frame, &error) == TAGWAY_DONE;

    if (!is_sent) {
        tagway_count(bus->host, NULL, "frames_not_sent", 1);
    }
    return is_sent;
}

int64_t can_bus_frame_ns(const struct can_bus *bus, bool is_extended, size_t size)
{
    int64_t bitrate = bus->settings->bitrate;

    return frame_bits(is_extended, size) * TAGWAY_SECOND /
           (bitrate > 0 ? bitrate : FRAME_USUAL_BITRATE);
}
