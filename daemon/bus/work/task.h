/* Work from the main thread that goes between a bus's polls: writes, forwarded requests, tools. */
#pragma once

#include "bus/bus.h"

enum {
    TASK_QUEUE_LENGTH = 64
};

/* A job or a task that may be in the middle of its steps. */
struct work {
    struct tagway_call call;
    int64_t resume_at_ns;
};

/* Zero it, set the first three fields, and keep it in place until `done`. */
struct task {
    /* On the bus thread, with the port open; called again while it returns TAGWAY_PENDING. */
    enum tagway_result (*step)(struct task *task, struct tagway_host *bus,
                               struct tagway_call *call);
    /* On the main thread, with `result` and `work.call.error` set. It may free the task. */
    void (*done)(struct task *task);
    /* The device that it occupies, or NULL. Tasks for one device keep their order. */
    const struct tagway_device *device;

    enum tagway_result result;
    struct work work;
    bool started;
    struct task *next;
};

bool task_queue_is_full(struct tagway_host *bus);

/* `done` is never called from within. */
void task_submit(struct tagway_host *bus, struct task *task);

/* Takes back a task that has not started, without calling `done`. False if it is too late. */
bool task_withdraw(struct tagway_host *bus, struct task *task);
