/* Runs one step of a job, and acts on its result: retries, patience, the next period. */
#include "bus/host.h"

enum {
    MOST_BUSY_TRIES = 5,
    COST_SMOOTHING = 8
};

static const int64_t busy_rest_ns = 50 * TAGWAY_MILLISECOND;
/* A job that has used up its retries comes again at its period, or after this if that is sooner. */
static const int64_t second_chance_ns = TAGWAY_SECOND;

static bool is_setup(const struct job *job)
{
    return job == &job->station->setup;
}

static void begin(struct tagway_host *host, struct job *job, bool is_scheduled)
{
    struct station *station = job->station;
    bool probing = station->report.presence == PRESENCE_OFFLINE;

    station->current = job;
    station->occupant = &station->work;
    station->work.call = (struct tagway_call){.failures = job->failures, .probing = probing};
    station->started_ns = tagway_now_ns();
    station->spent_ns = 0;

    jobs_drop_read_back(host, job);
    if (is_scheduled && !probing && station->failures == 0 && job->busy_tries == 0) {
        schedule_start(&host->schedule, &job->slot, station->started_ns);
    }
}

static void come_again_soon(struct tagway_host *host, struct job *job)
{
    struct slot soon = job->slot;

    if (host->options.mode == BUS_SINGLE_PASS) {
        job->slot.release_ns = TAGWAY_NEVER;
        return;
    }

    schedule_release(&host->schedule, &soon, tagway_now_ns() + second_chance_ns);
    schedule_advance(&host->schedule, &job->slot, job->station->started_ns);
    job->slot.release_ns = clock_min(job->slot.release_ns, soon.release_ns);
    job->station->outlook = OUTLOOK_UNKNOWN;
}

static void mark_tags(struct tagway_host *host, const struct job *job, enum tagway_quality quality)
{
    for (size_t i = 0; i < job->public.tag_count; i++) {
        tagway_put_bad(host, job->public.tags[i], quality);
    }
    tagway_commit(host);
}

static void note_cost(struct tagway_host *host, struct job *job)
{
    struct station *station = job->station;
    int64_t weight = job->cost_is_measured ? COST_SMOOTHING : 2;

    job->slot.cost_ns += (station->spent_ns - job->slot.cost_ns) / weight;
    job->cost_is_measured = true;
    if (!station->latency_is_the_drivers && !is_setup(job)) {
        report_latency(host, station, station->spent_ns);
    }
}

static void answered(struct tagway_host *host, struct job *job, enum tagway_result result)
{
    struct station *station = job->station;

    job->failures = 0;
    job->busy_tries = 0;
    presence_heard(host, station, tagway_now_ns());
    if (station->work.call.probing && !is_setup(job)) {
        return; /* the driver may have asked for less than the job; all jobs are due now */
    }

    if (result == TAGWAY_REFUSED) {
        mark_tags(host, job, TAGWAY_QUALITY_REFUSED);
    } else {
        note_cost(host, job);
    }

    /* What is read only once was perhaps refused by a device that is still starting. */
    if (result == TAGWAY_REFUSED && job->slot.every_ns == TAGWAY_ONCE) {
        come_again_soon(host, job);
    } else {
        schedule_advance(&host->schedule, &job->slot, station->started_ns);
    }
}

static void found_busy(struct tagway_host *host, struct job *job)
{
    int64_t now_ns = tagway_now_ns();

    presence_heard(host, job->station, now_ns);
    job->station->rest_until_ns = now_ns + busy_rest_ns;
    if (++job->busy_tries % MOST_BUSY_TRIES == 0) {
        come_again_soon(host, job);
    }
}

static void failed(struct tagway_host *host, struct job *job, const struct tagway_error *error)
{
    struct station *station = job->station;
    unsigned tries = 1 + (station->device != NULL ? station->device->retries : 0);
    bool is_used_up = ++job->failures % tries == 0;

    if (is_used_up) {
        come_again_soon(host, job);
    }
    presence_failed(host, station, error, station->spent_ns);

    if (is_used_up && host->options.mode == BUS_SINGLE_PASS) {
        mark_tags(host, job, TAGWAY_QUALITY_OFFLINE);
        if (is_setup(job) || station->report.presence == PRESENCE_UNKNOWN) {
            presence_take_offline(host, station);
        }
    }
}

static void finish(struct tagway_host *host, struct job *job, enum tagway_result result)
{
    struct station *station = job->station;
    const struct tagway_error *error = &station->work.call.error;

    station->current = NULL;
    station->occupant = NULL;
    if (atomic_load(&host->stopping)) {
        return;
    }

    /* A device that will not take its settings would give readings that mean something else. */
    if (is_setup(job) && (result == TAGWAY_REFUSED ||
                          (result == TAGWAY_BUSY && host->options.mode == BUS_SINGLE_PASS &&
                           job->busy_tries + 1 >= MOST_BUSY_TRIES))) {
        result = TAGWAY_FAILED;
    }
    report_request(host, station, result, error);

    if (result == TAGWAY_PORT_LOST) {
        port_lose(host, error);
    } else if (result == TAGWAY_FAILED) {
        failed(host, job, error);
    } else if (result == TAGWAY_BUSY) {
        found_busy(host, job);
    } else {
        answered(host, job, result);
    }
}

void job_run(struct tagway_host *host, struct job *job, bool is_scheduled)
{
    struct station *station = job->station;
    struct tagway_call *call = &station->work.call;

    if (station->current != job) {
        begin(host, job, is_scheduled);
    }

    int64_t before_ns = tagway_now_ns();
    enum tagway_result result =
        is_setup(job) ? host->driver->setup(host->state, &station->device->public, call)
                      : host->driver->run(host->state, &job->public, call);
    int64_t after_ns = tagway_now_ns();
    station->spent_ns += after_ns - before_ns;

    publish_unless_failed(host, result);

    if (result == TAGWAY_PENDING) {
        call->step++;
        station->work.resume_at_ns = after_ns + call->resume_ns;
    } else {
        finish(host, job, result);
    }
}

void tagway_resume(struct tagway_host *host, const struct tagway_device *device)
{
    struct work *occupant = host_station(host, device)->occupant;

    if (occupant != NULL) {
        occupant->resume_at_ns = 0;
    }
}
