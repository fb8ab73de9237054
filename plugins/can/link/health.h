/* The health of a CAN bus: the controller's state, its counters, the load, and restarts. */
#pragma once

#include "can/link/link.h"

struct can_bus;

enum {
    HEALTH_TAG_COUNT = 4
};

extern const struct tagway_bus_tag health_tags[HEALTH_TAG_COUNT];

struct traffic {
    uint64_t frames;
    uint64_t extended_frames;
    uint64_t bytes;
};

struct health {
    struct link_status status;
    enum controller_state shown_state;
    uint32_t dropped;

    /* Since the window began. */
    int64_t window_began_ns;
    struct traffic traffic;
    uint64_t frames_sent;

    int64_t restart_at_ns;
    int64_t restart_gap_ns;
    int64_t last_bus_off_ns;
    bool told_of_failed_restart;
};

static inline void health_count_frame(struct health *health, const struct canfd_frame *frame)
{
    health->traffic.frames++;
    health->traffic.extended_frames += (frame->can_id & CAN_EFF_FLAG) != 0;
    health->traffic.bytes += frame->can_id & CAN_RTR_FLAG ? 0 : frame->len;
}

static inline void health_count_sent(struct health *health, const struct canfd_frame *frame)
{
    health_count_frame(health, frame);
    health->frames_sent++;
}

void health_count_dropped(struct can_bus *bus, uint32_t count);
void health_hear_error(struct can_bus *bus, const struct canfd_frame *frame);

/* Each returns 0, or -1 if the link is lost. */
int health_open(struct can_bus *bus, struct tagway_error *error);
int health_tick(struct can_bus *bus, int64_t now_ns, struct tagway_error *error);

/* When to call health_tick. */
int64_t health_due(const struct health *health);
