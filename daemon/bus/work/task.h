/* Work from other threads that goes between a bus's polls: writes, forwarded requests, tools. */
#pragma once

#include "bus/work/job_runner.h"

/* Zero it, set the first three fields, and keep it in place until `ended`. */
struct task {
    /* On the bus's thread, with the port open; called again while it returns TAGWAY_PENDING. */
    enum tagway_result (*step)(struct task *task, struct tagway_host *bus,
                               struct tagway_call *call);
    /* On any thread, with `result` and `work.call.error` set. The bus is done with the task. */
    void (*ended)(struct task *task);
    /*
     * The device that it holds from its first step to its last, or NULL. Its tasks keep order.
     * A step that sets it and returns TAGWAY_PENDING begins again once that device is free.
     */
    const struct tagway_device *device;

    enum tagway_result result;
    struct work work;
    bool has_started;
    struct task *_Atomic next;
};

struct tasks *tasks_new(void);
void tasks_free(struct tasks *tasks);

/* Any thread may call these three. With a NULL `matches`, every task is counted. */
size_t task_count(struct tagway_host *host, bool (*matches)(const struct task *task));

/* Returns -1 if the bus takes no tasks; `ended` is then not called. */
int task_submit(struct tagway_host *host, struct task *task, struct tagway_error *error);

/* Takes back a task that has not started, without calling `ended`. False if it is too late. */
bool task_withdraw(struct tagway_host *host, struct task *task);

/* A task that can run now; or NULL, and `wake_ns` is brought forward to when one can. */
struct task *task_pick(struct tagway_host *host, int64_t now_ns, int64_t *wake_ns);

/* Runs one step. True, with `error` set, if it has lost the port. */
bool task_step(struct tagway_host *host, struct task *task, struct tagway_error *error);

void task_fail_all(struct tagway_host *host, const char *why);

/* Likewise, and for all that are yet to come. Only while the bus's thread does not run. */
void task_refuse_all(struct tagway_host *host, const char *why);
