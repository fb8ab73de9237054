/* Picks and runs a bus's jobs. A device works on one task, or on as many jobs as it may. */
#pragma once

#include "bus/plan/jobs.h"

/* A job or a task that may be in the middle of its steps. */
struct work {
    struct tagway_call call;
    int64_t resume_at_ns;
};

struct job_runner *job_runner_new(const struct tagway_host *host);
void job_runner_free(struct tagway_host *host);

/*
 * The job to run now: one that is under way, a probe of a lost device, or the most urgent. NULL if
 * there is none; `wake_ns` is then brought forward to when there will be.
 */
struct job *job_runner_pick(struct tagway_host *host, int64_t now_ns, int64_t *wake_ns);

/* A read-back that can run now, or NULL. */
struct job *job_runner_pick_read_back(struct tagway_host *host, int64_t now_ns);

/* Runs one step. After TAGWAY_PORT_LOST, which is for the caller to act on, `call` has the error.
 */
enum tagway_result job_runner_step(struct tagway_host *host, struct job *job, bool is_scheduled,
                                   const struct tagway_call **call);

/* Whether a task may begin on the device. While it holds the device, only it runs jobs there. */
bool job_runner_is_free(struct tagway_host *host, size_t device_index);
void job_runner_hold(struct tagway_host *host, size_t device_index, struct work *task);

/* A task waits for the device, so no further job joins those that are under way. */
void job_runner_make_way(struct tagway_host *host, size_t device_index);

/* The port has closed: all that was under way is forgotten. */
void job_runner_reset(struct tagway_host *host);
