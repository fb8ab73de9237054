/* A bus's plan: the jobs that its driver made, and what they ask of the line. */
#include "bus/host.h"

static bool is_needed(const struct tagway_host *host, const struct tagway_job *job)
{
    if (host->options.mode == BUS_TASKS_ONLY || job->every_ns == TAGWAY_NEVER) {
        return false;
    }
    for (size_t i = 0; i < job->tag_count; i++) {
        if (single_pass_wants(host, job->tags[i])) {
            return true;
        }
    }
    return job->tag_count == 0;
}

void tagway_add_job(struct tagway_host *host, const struct tagway_job *job)
{
    struct station *station = host->being_planned;

    if (!is_needed(host, job)) {
        return;
    }

    station->jobs =
        memory_grow(station->jobs, station->job_count, &station->job_capacity, sizeof(struct job));

    struct job *added = &station->jobs[station->job_count++];
    *added = (struct job){.public = *job, .station = station};
    added->public.tags = arena_copy(&station->job_tags, job->tags,
                                    job->tag_count * sizeof(const struct tagway_tag *));
    added->slot = (struct slot){.every_ns = job->every_ns, .cost_ns = job->cost_ns};

    /* A job without tags, such as a sync signal, serves the others until they are done. */
    if (host->options.mode == BUS_SINGLE_PASS && job->tag_count > 0) {
        added->slot.every_ns = TAGWAY_ONCE;
    }
}

static void link_tags(struct tagway_host *host, struct station *station, bool linked)
{
    FOR_EACH_JOB (job, station) {
        jobs_drop_read_back(host, job);
        for (size_t i = 0; i < job->public.tag_count; i++) {
            *host_job_of(host, job->public.tags[i]) = linked ? job : NULL;
        }
    }
}

/* Whether failed requests would show that the device is gone. */
static bool is_watched_by_polls(const struct tagway_host *host, const struct station *station)
{
    FOR_EACH_JOB (job, station) {
        if (job->public.every_ns != TAGWAY_ONCE || host->driver->receive == NULL) {
            return true;
        }
    }
    return false;
}

/* The longest that a value which it sends by itself stays fresh, but for those that always do. */
static int64_t find_silence_limit(struct tagway_host *host, const struct station *station)
{
    int64_t limit_ns = 0;

    if (station->device == NULL || is_watched_by_polls(host, station)) {
        return TAGWAY_NEVER;
    }
    for (size_t i = 0; i < station->device->public.tag_count; i++) {
        const struct tagway_tag *tag = station->device->public.tags[i];
        int64_t life_ns = publish_life_of(host, tag_config_of(tag));

        if (*host_job_of(host, tag) == NULL && life_ns != TAGWAY_NEVER) {
            limit_ns = clock_max(limit_ns, life_ns);
        }
    }
    return limit_ns > 0 ? limit_ns : TAGWAY_NEVER;
}

void jobs_plan(struct tagway_host *host, struct station *station)
{
    const struct tagway_device *device = station->device != NULL ? &station->device->public : NULL;

    link_tags(host, station, false);
    arena_free(&station->job_tags);
    station->job_count = 0;
    station->wants_plan = false;

    if (host->driver->plan != NULL && (device == NULL || device->enabled)) {
        host->being_planned = station;
        host->driver->plan(host->state, device);
        host->being_planned = NULL;
    }

    link_tags(host, station, true);
    jobs_release_all(host, station, tagway_now_ns());
    station->silence_limit_ns = find_silence_limit(host, station);
}

void tagway_replan(struct tagway_host *host, const struct tagway_device *device)
{
    host_station(host, device)->wants_plan = true;
    host->has_replans = true;
}

void jobs_replan_wanted(struct tagway_host *host)
{
    if (!host->has_replans) {
        return;
    }

    host->has_replans = false;
    FOR_EACH_STATION (station, host) {
        if (station->wants_plan && station->current != NULL) {
            host->has_replans = true;
        } else if (station->wants_plan) {
            jobs_plan(host, station);
        }
    }
    jobs_measure_demand(host);
}

void jobs_release_all(struct tagway_host *host, struct station *station, int64_t now_ns)
{
    FOR_EACH_JOB (job, station) {
        schedule_release(&host->schedule, &job->slot, now_ns);
        job->failures = 0;
    }
    station->outlook = OUTLOOK_UNKNOWN;
}

void jobs_arm_setup(struct tagway_host *host, struct station *station)
{
    const struct tagway_driver *driver = host->driver;

    if (station->device != NULL && station->device->public.enabled && driver->setup != NULL &&
        host->options.mode != BUS_TASKS_ONLY &&
        (driver->needs_setup == NULL ||
         driver->needs_setup(host->state, &station->device->public))) {
        schedule_release(&host->schedule, &station->setup.slot, tagway_now_ns());
    }
}

void tagway_setup_again(struct tagway_host *host, const struct tagway_device *device)
{
    jobs_arm_setup(host, host_station(host, device));
}

void jobs_want_read_back(struct tagway_host *host, const struct tagway_tag *tag)
{
    struct job *job = *host_job_of(host, tag);

    if (job != NULL && !job->wants_read_back) {
        job->wants_read_back = true;
        host->read_backs_wanted++;
    }
}

void jobs_drop_read_back(struct tagway_host *host, struct job *job)
{
    host->read_backs_wanted -= job->wants_read_back;
    job->wants_read_back = false;
}

/* A device works on one job at a time, so its conversions add up whatever the line does. */
static int64_t waiting_round(const struct station *station)
{
    int64_t round_ns = 0;

    FOR_EACH_JOB (job, station) {
        if (job->public.wait_ns > 0 && job->public.every_ns != TAGWAY_ONCE) {
            round_ns += job->slot.cost_ns + job->public.wait_ns;
        }
    }
    return round_ns;
}

int64_t jobs_achievable_period(const struct tagway_host *host, const struct job *job)
{
    return clock_max(demand_period(&host->schedule.demand, &job->slot),
                     waiting_round(job->station));
}

/* By the full demand: when a lost device returns, the others' values must not go stale. */
static void set_lives(struct tagway_host *host, struct station *station)
{
    const struct demand *demand = &host->full_demand;
    /* No job can be had more often than the longest, or a timeout, lets go of the line. */
    int64_t floor_ns =
        clock_max(clock_max(demand->longest_cost_ns, host->stall_ns), waiting_round(station));

    FOR_EACH_JOB (job, station) {
        int64_t period_ns = clock_max(demand_period(demand, &job->slot), floor_ns);

        job->life_ns = publish_default_life(period_ns);
    }
}

void jobs_measure_demand(struct tagway_host *host)
{
    struct demand present = {.taken = host->errand_share};

    host->full_demand = present;
    FOR_EACH_STATION (station, host) {
        FOR_EACH_JOB (job, station) {
            demand_add(&host->full_demand, &job->slot);
            if (station->report.presence != PRESENCE_OFFLINE) {
                demand_add(&present, &job->slot);
            }
        }
    }
    schedule_set_demand(&host->schedule, &present);

    FOR_EACH_STATION (station, host) {
        set_lives(host, station);
    }
}
