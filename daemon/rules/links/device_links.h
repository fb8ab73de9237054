/*
 * The links whose targets are on one device. A device has one request under way at a time, with
 * all of its links that are due. What changes meanwhile waits in its link, so a slow device gets
 * the newest values and never a queue of old ones. The caller holds the links' lock.
 */
#pragma once

#include <sys/queue.h>

#include "base/log.h"
#include "rules/links/link.h"

/* What the links of all devices share. It outlasts reloads, and is for the main thread. */
struct link_sender {
    struct gate *gate;
    /* The gate calls it with a `struct link_request`, which it must give to device_links_end. */
    void (*written)(void *request, const struct gate_outcome *outcome);
    /* Set for the earliest `look_at_ns` of any link. */
    struct loop_source timer;
    int64_t timer_ns;
    uint64_t writes;
    uint64_t failures;
    struct log_limit log_limit;
};

/* A link, and its place among its device's. */
struct link_member {
    struct link link;
    struct device_links *device;
    struct link_member *next_of_source;
    bool is_due;
    /* The last request stopped at another link before it. It goes again at once. */
    bool was_skipped;
};

/* A write that is at the gate. */
struct link_request {
    struct link_sender *sender;
    struct device_links *device;
    struct gate_ticket *ticket;
    size_t count;
    /* A reload points them at the new links; those that have gone are NULL. */
    struct link_member *members[];
};

struct device_links {
    struct link_member *first;
    struct link_member *end;
    /* The members that are due, in any order; and room to build their request. */
    struct link_member **due;
    size_t due_count;
    struct gate_item *items;

    /* NULL unless one is under way. It counts among those of the device's bus. */
    struct link_request *request;
    unsigned *requests_on_bus;

    /* Links that have failed wait until then; and so do all others, if the device is silent. */
    int64_t retry_at_ns;
    int64_t pause_ns;
    bool is_offline;
    bool is_silent;
    char error[TAGWAY_MESSAGE_SIZE];

    /* For the queue of devices that have links due. */
    bool is_queued;
    TAILQ_ENTRY(device_links) in_queue;
};

/* Has the link looked at with its device's next request. */
void device_links_mark_due(struct link_member *member);

/* Takes a sample of the device's `_online`. A device that comes back gets all values again. */
void device_links_hear_online(struct device_links *device, const struct sample *sample);

/* Withholds targets until their first write, and those with `stop`, before the device's turn. */
void device_links_judge(struct device_links *device, struct link_sender *sender, int64_t now_ns);

/* Looks at the links that are due, and sends a request if any needs one. None may be under way. */
void device_links_send(struct device_links *device, struct link_sender *sender, int64_t now_ns);

/* Takes the gate's outcome, and frees the request. */
void device_links_end(struct link_request *request, const struct gate_outcome *outcome);

/* Makes it the device's request, when it is sent and again after a reload. */
void device_links_adopt(struct device_links *device, struct link_request *request);
