/* Chooses the next job, runs its steps, and acts on its result: retries and the next period. */
#include "bus/work/job_runner.h"

#include <assert.h>

#include "bus/state/batch.h"
#include "bus/state/presence.h"
#include "bus/state/readings.h"
#include "bus/state/waiting.h"

enum {
    MOST_BUSY_TRIES = 5,
    COST_SMOOTHING = 8
};

static const int64_t busy_pause_ns = 50 * TAGWAY_MILLISECOND;
/* A job that has used up its retries comes again at its period, or after this if that is sooner. */
static const int64_t second_chance_ns = TAGWAY_SECOND;

/* There is one for each device. */
struct job_runner {
    /* The task that holds the device, and the job that is under way; either may be NULL. */
    struct work *task;
    struct job *job;
    /* Until then it is left alone (it was busy), or goes last (it has just failed). */
    int64_t pause_until_ns;
    int64_t last_until_ns;
    /* Of the job. */
    int64_t started_ns;
    int64_t started_boot_ns;
    int64_t spent_ns;
    struct work work;
};

struct job_runner *job_runner_new(const struct tagway_host *host)
{
    return memory_new(host_device_count(host) + 1, sizeof(struct job_runner));
}

static bool is_due(int64_t time_ns, struct choice *choice)
{
    if (time_ns > choice->now_ns) {
        choice->wake_ns = clock_min(choice->wake_ns, time_ns);
    }
    return time_ns <= choice->now_ns;
}

struct job *job_runner_pick(struct tagway_host *host, int64_t now_ns, int64_t *wake_ns)
{
    struct choice choice = schedule_begin_choice(now_ns);
    struct job *probe = NULL;
    int64_t probe_at_ns = TAGWAY_NEVER;

    for (size_t i = 0; i <= host_device_count(host); i++) {
        const struct job_runner *device = &host->job_runner[i];

        if (device->task != NULL) {
            continue;
        }
        if (device->job != NULL) {
            if (is_due(device->work.resume_at_ns, &choice)) {
                return device->job;
            }
        } else if (presence_of(host, i) == PRESENCE_OFFLINE) {
            int64_t time_ns = TAGWAY_NEVER;
            struct job *job = presence_next_probe(host, i, &time_ns);

            if (job != NULL && time_ns < probe_at_ns) {
                probe = job;
                probe_at_ns = time_ns;
            }
        } else if (is_due(device->pause_until_ns, &choice)) {
            jobs_offer(host, i, &choice, device->last_until_ns > now_ns);
        }
    }

    bool probes = is_due(clock_max(probe_at_ns, presence_probes_allowed_at(host)), &choice);
    *wake_ns = clock_min(*wake_ns, choice.wake_ns);
    return probes ? probe : (struct job *)choice.slot;
}

struct job *job_runner_pick_read_back(struct tagway_host *host, int64_t now_ns)
{
    for (size_t i = 0; jobs_want_read_backs(host) && i < host_device_count(host); i++) {
        if (!job_runner_is_free(host, i) || presence_of(host, i) == PRESENCE_OFFLINE ||
            host->job_runner[i].pause_until_ns > now_ns) {
            continue;
        }
        FOR_EACH_JOB (job, host, i) {
            if (job->wants_read_back) {
                return job;
            }
        }
    }
    return NULL;
}

/* A device's setup goes first. While it is offline, a task may begin so that it fails at once. */
bool job_runner_is_free(const struct tagway_host *host, size_t device_index)
{
    const struct job_runner *device = &host->job_runner[device_index];

    return device->task == NULL && device->job == NULL &&
           (!jobs_await_setup(host, device_index) ||
            presence_of(host, device_index) == PRESENCE_OFFLINE);
}

void job_runner_hold(struct tagway_host *host, size_t device_index, struct work *task)
{
    host->job_runner[device_index].task = task;
}

void tagway_resume(struct tagway_host *host, const struct tagway_device *device)
{
    struct job_runner *runner = &host->job_runner[host_index_of(host, device)];

    runner->work.resume_at_ns = 0;
    if (runner->task != NULL) {
        runner->task->resume_at_ns = 0;
    }
}

void job_runner_reset(struct tagway_host *host)
{
    for (size_t i = 0; i <= host_device_count(host); i++) {
        struct job_runner *device = &host->job_runner[i];

        if (device->job != NULL) {
            device->job->is_running = false;
        }
        device->job = NULL;
        device->task = NULL;
    }
}

static void begin(struct tagway_host *host, struct job *job, bool is_scheduled)
{
    struct job_runner *device = &host->job_runner[job->device_index];
    bool probing = presence_of(host, job->device_index) == PRESENCE_OFFLINE;

    assert(device->job == NULL);
    job->is_running = true;
    device->job = job;
    device->work.call = (struct tagway_call){.failures = job->failures, .probing = probing};
    device->started_ns = tagway_now_ns();
    device->started_boot_ns = clock_boot_ns();
    device->spent_ns = 0;
    jobs_begin(host, job, device->started_ns);

    if (is_scheduled && !probing && presence_failures(host, job->device_index) == 0 &&
        job->busy_tries == 0) {
        schedule_start(jobs_schedule(host), &job->slot, device->started_ns);
    }
}

static void advance(struct tagway_host *host, struct job *job)
{
    jobs_advance(host, job, host->job_runner[job->device_index].started_ns);
}

static void come_again_soon(struct tagway_host *host, struct job *job)
{
    if (host->options.mode == BUS_SINGLE_PASS) {
        job->slot.release_ns = TAGWAY_NEVER;
    } else {
        advance(host, job);
        jobs_release_early(host, job, tagway_now_ns() + second_chance_ns);
    }
}

static void mark_tags(struct tagway_host *host, const struct job *job, enum tagway_quality quality)
{
    for (size_t i = 0; i < job->public.tag_count; i++) {
        batch_add_bad(host, job->public.tags[i], quality);
    }
    batch_publish(host);
}

static void note_cost(struct tagway_host *host, struct job *job)
{
    int64_t spent_ns = host->job_runner[job->device_index].spent_ns;
    int64_t weight = COST_SMOOTHING;

    /* The driver's estimate gives way at once, unless the first run was slow, as it may well be. */
    if (!job->cost_is_measured) {
        weight = spent_ns < job->slot.cost_ns ? 1 : 2;
    }
    job->slot.cost_ns += (spent_ns - job->slot.cost_ns) / weight;
    job->cost_is_measured = true;
    report_job_time(host, job->device_index, spent_ns);
}

static void answered(struct tagway_host *host, struct job *job, enum tagway_result result)
{
    job->failures = 0;
    job->busy_tries = 0;
    presence_heard(host, job->device_index, tagway_now_ns());

    /* For a probe the driver may have asked for less than the job. All jobs are due now. */
    if (host->job_runner[job->device_index].work.call.probing && !job->is_setup) {
        return;
    }

    if (result == TAGWAY_REFUSED) {
        mark_tags(host, job, TAGWAY_QUALITY_REFUSED);
    } else if (!job->is_setup) {
        note_cost(host, job);
    }

    /* What is read only once was perhaps refused by a device that is still starting. */
    if (result == TAGWAY_REFUSED && job->slot.every_ns == TAGWAY_ONCE) {
        come_again_soon(host, job);
    } else {
        advance(host, job);
    }
}

static void found_busy(struct tagway_host *host, struct job *job)
{
    int64_t now_ns = tagway_now_ns();

    presence_heard(host, job->device_index, now_ns);
    host->job_runner[job->device_index].pause_until_ns = now_ns + busy_pause_ns;
    if (++job->busy_tries % MOST_BUSY_TRIES == 0) {
        come_again_soon(host, job);
    }
}

static void failed(struct tagway_host *host, struct job *job)
{
    size_t index = job->device_index;
    struct job_runner *device = &host->job_runner[index];
    const struct tagway_device *config = host_device(host, index);
    unsigned tries = 1 + (config != NULL ? device_config_of(config)->retries : 0);
    bool is_used_up = ++job->failures % tries == 0;

    if (is_used_up) {
        come_again_soon(host, job);
    }
    device->last_until_ns = tagway_now_ns() + device->spent_ns;
    jobs_note_stall(host, device->spent_ns);
    presence_failed(host, index, &device->work.call.error, device->spent_ns);

    if (is_used_up && host->options.mode == BUS_SINGLE_PASS) {
        mark_tags(host, job, TAGWAY_QUALITY_OFFLINE);
        if (job->is_setup || presence_of(host, index) == PRESENCE_UNKNOWN) {
            presence_take_offline(host, index);
        }
    }
}

/*
 * A read-back that got no answer becomes a job that is due, and is retried like any other until it
 * gets one. The values that it was to replace have had their round trip, and go stale now.
 */
static void keep_read_back_pending(struct tagway_host *host, struct job *job)
{
    int64_t now_ns = tagway_now_ns();
    struct reading reading;

    jobs_release_early(host, job, now_ns);
    for (size_t i = 0; i < job->public.tag_count; i++) {
        batch_read(host, job->public.tags[i], &reading);
        if (reading.is_overwritten) {
            batch_overwrite(host, job->public.tags[i], now_ns);
        }
    }
}

static void finish(struct tagway_host *host, struct job *job, enum tagway_result result)
{
    struct job_runner *device = &host->job_runner[job->device_index];

    job->is_running = false;
    device->job = NULL;
    if (waiting_is_interrupted(host)) {
        return;
    }

    /* After a standstill the answer may be old, and a timeout proves nothing. The job stays due. */
    if (result != TAGWAY_PORT_LOST && !job->is_setup &&
        loop_stood_still_since(host->loop, device->started_boot_ns)) {
        return;
    }

    if (job->wants_read_back && (result == TAGWAY_BUSY || result == TAGWAY_FAILED)) {
        keep_read_back_pending(host, job);
    }
    jobs_set_read_back(host, job, false);

    /* A device that will not take its settings would give readings that mean something else. */
    if (job->is_setup && (result == TAGWAY_REFUSED ||
                          (result == TAGWAY_BUSY && host->options.mode == BUS_SINGLE_PASS &&
                           job->busy_tries + 1 >= MOST_BUSY_TRIES))) {
        result = TAGWAY_FAILED;
    }
    report_request(host, job->device_index, result, &device->work.call.error);

    if (result == TAGWAY_FAILED) {
        failed(host, job);
    } else if (result == TAGWAY_BUSY) {
        found_busy(host, job);
    } else if (result != TAGWAY_PORT_LOST) {
        answered(host, job, result);
    }
}

enum tagway_result job_runner_step(struct tagway_host *host, struct job *job, bool is_scheduled,
                                   const struct tagway_call **call)
{
    struct job_runner *device = &host->job_runner[job->device_index];
    struct work *work = &device->work;

    if (!job->is_running) {
        begin(host, job, is_scheduled);
    }

    readings_begin_job(host, device->started_boot_ns);
    int64_t before_ns = tagway_now_ns();
    enum tagway_result result =
        job->is_setup
            ? host->driver->setup(host->state, host_device(host, job->device_index), &work->call)
            : host->driver->run(host->state, &job->public, &work->call);
    int64_t after_ns = tagway_now_ns();

    device->spent_ns += after_ns - before_ns;
    readings_end_operation(host, result);
    if (result == TAGWAY_PENDING) {
        work->call.step++;
        work->resume_at_ns = after_ns + work->call.resume_ns;
    } else {
        finish(host, job, result);
    }
    *call = &work->call;
    return result;
}
