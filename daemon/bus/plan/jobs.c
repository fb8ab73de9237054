/* Keeps each device's jobs, and works out the periods that the line allows them. */
#include "bus/plan/jobs.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#include "bus/plugins.h"
#include "tags/tag_table.h"

/* A timeout long past no longer lengthens the life of values. */
static const double stall_fading = 0.95;

struct device_jobs {
    struct job *jobs;
    size_t count;
    size_t capacity;
    struct earliest_due earliest;
    struct job setup;
    struct arena tag_lists;
    int64_t silence_limit_ns;
    /* waiting_round(), as of the last measuring of the demand. */
    int64_t waiting_round_ns;
    unsigned at_once;
    bool is_planned;
    bool is_offline;
};

struct jobs {
    struct device_jobs *devices;
    struct job **by_tag_number;
    bool is_planned;
    bool overlap;
    struct device_jobs *being_planned;
    struct job *first_read_back;
    /* The schedule has the present demand; this is what it would be with every device online. */
    struct schedule schedule;
    struct demand full_demand;
    int64_t stall_ns;
};

struct jobs *jobs_new(const struct tagway_host *host)
{
    struct jobs *jobs = memory_new(1, sizeof *jobs);

    jobs->devices = memory_new(host_device_count(host) + 1, sizeof *jobs->devices);
    jobs->by_tag_number = memory_new(host->config->tag_count, sizeof(struct job *));
    for (size_t i = 0; i <= host_device_count(host); i++) {
        jobs->devices[i].setup =
            (struct job){.slot = {.every_ns = TAGWAY_ONCE, .release_ns = TAGWAY_NEVER},
                         .device_index = i,
                         .next_turn_ns = TAGWAY_UNSET,
                         .is_setup = true};
        if (host->driver->jobs_at_once != NULL && i < host_device_count(host)) {
            jobs->devices[i].at_once = host->driver->jobs_at_once(host_device(host, i));
        }
        jobs->overlap |= jobs->devices[i].at_once > 0;
    }
    return jobs;
}

void jobs_free(struct tagway_host *host)
{
    for (size_t i = 0; i <= host_device_count(host); i++) {
        free(host->jobs->devices[i].jobs);
        arena_free(&host->jobs->devices[i].tag_lists);
    }
    free(host->jobs->devices);
    free(host->jobs->by_tag_number);
    free(host->jobs);
}

struct job *jobs_of(const struct tagway_host *host, size_t device_index, struct job **end)
{
    const struct device_jobs *device = &host->jobs->devices[device_index];

    *end = device->jobs != NULL ? device->jobs + device->count : NULL;
    return device->jobs;
}

size_t jobs_count(const struct tagway_host *host, size_t device_index)
{
    return host->jobs->devices[device_index].count;
}

bool jobs_overlap(const struct tagway_host *host)
{
    return host->jobs->overlap;
}

unsigned jobs_at_once(const struct tagway_host *host, size_t device_index)
{
    unsigned count = host->jobs->devices[device_index].at_once;

    return count > 0 ? count : 1;
}

bool jobs_are_planned(const struct tagway_host *host, size_t device_index)
{
    return host->jobs->devices[device_index].is_planned;
}

struct job *jobs_find(const struct tagway_host *host, const struct tagway_tag *tag)
{
    return host->jobs->by_tag_number[host_tag_number(host, tag)];
}

struct job *const *jobs_by_tag_number(const struct tagway_host *host)
{
    return host->jobs->by_tag_number;
}

struct schedule *jobs_schedule(const struct tagway_host *host)
{
    return &host->jobs->schedule;
}

/* A device works on only so many jobs at once, so its waits add up whatever the line does. */
static int64_t waiting_round(const struct tagway_host *host, size_t device_index)
{
    int64_t round_ns = 0;
    int64_t longest_ns = 0;

    FOR_EACH_JOB (job, host, device_index) {
        if (job->public.wait_ns > 0 && job->public.every_ns != TAGWAY_ONCE) {
            round_ns += job->slot.cost_ns + job->public.wait_ns;
            longest_ns = clock_max(longest_ns, job->public.wait_ns);
        }
    }
    return clock_max(round_ns / jobs_at_once(host, device_index), longest_ns);
}

/* Where jobs overlap: the share of a device's time that waiting for its answers asks for. */
static double waiting_share(const struct tagway_host *host, size_t device_index)
{
    double sum = 0;
    double largest = 0;

    FOR_EACH_JOB (job, host, device_index) {
        if (job->slot.every_ns != 0 && job->slot.every_ns != TAGWAY_ONCE) {
            double share = (double)job->public.wait_ns / (double)job->slot.every_ns;

            sum += share;
            largest = fmax(largest, share);
        }
    }
    return fmax(sum / jobs_at_once(host, device_index), largest);
}

int64_t jobs_achievable_period(const struct tagway_host *host, const struct job *job)
{
    return clock_max(demand_period(&host->jobs->schedule.demand, &job->slot),
                     host->jobs->devices[job->device_index].waiting_round_ns);
}

/* Nothing can be renewed more often than the longest job, or a timeout, lets go of the line. */
static int64_t longest_hold(const struct jobs *jobs)
{
    return clock_max(jobs->full_demand.longest_cost_ns, jobs->stall_ns);
}

/* When an overload eases, or proves to have been none, the waits that it stretched shrink too. */
static void shorten_waits(struct tagway_host *host, double factor)
{
    int64_t now_ns = tagway_now_ns();

    for (size_t i = 0; i <= host_device_count(host); i++) {
        FOR_EACH_JOB (job, host, i) {
            schedule_shorten_wait(&host->jobs->schedule, &job->slot, factor, now_ns);
        }
        host->jobs->devices[i].earliest = EARLIEST_DUE_UNKNOWN;
    }
}

static void measure_demand(struct tagway_host *host, double task_share)
{
    struct jobs *jobs = host->jobs;
    struct demand present = {.taken = task_share};

    jobs->full_demand = present;
    for (size_t i = 0; i <= host_device_count(host); i++) {
        FOR_EACH_JOB (job, host, i) {
            demand_add(&jobs->full_demand, &job->slot);
            if (!jobs->devices[i].is_offline) {
                demand_add(&present, &job->slot);
            }
        }
    }

    /* The slowest device shows as the bus's load, but stretches the periods of no other. */
    for (size_t i = 0; jobs->overlap && i < host_device_count(host); i++) {
        if (!jobs->devices[i].is_offline) {
            present.asked = fmax(present.asked, waiting_share(host, i));
        }
    }

    double stretch_before = jobs->schedule.stretch;
    schedule_set_demand(&jobs->schedule, &present);
    if (stretch_before > 1 && jobs->schedule.stretch < stretch_before) {
        shorten_waits(host, fmax(jobs->schedule.stretch, 1) / stretch_before);
    }

    /* By the full demand: when a lost device returns, the others' values must not go stale. */
    for (size_t i = 0; i <= host_device_count(host); i++) {
        jobs->devices[i].waiting_round_ns = waiting_round(host, i);

        int64_t floor_ns = clock_max(longest_hold(jobs), jobs->devices[i].waiting_round_ns);
        FOR_EACH_JOB (job, host, i) {
            job->longest_period_ns =
                clock_max(demand_period(&jobs->full_demand, &job->slot), floor_ns);
        }
    }
}

void jobs_measure_demand(struct tagway_host *host, double task_share)
{
    host->jobs->stall_ns = (int64_t)((double)host->jobs->stall_ns * stall_fading);
    measure_demand(host, task_share);
}

void jobs_note_stall(struct tagway_host *host, int64_t stall_ns)
{
    host->jobs->stall_ns = clock_max(host->jobs->stall_ns, stall_ns);
}

void jobs_set_offline(struct tagway_host *host, size_t device_index, bool is_offline)
{
    host->jobs->devices[device_index].is_offline = is_offline;
}

int64_t jobs_lifetime(const struct tagway_host *host, const struct tag_config *tag)
{
    if (tag->is_own) {
        return tag_lifetime(tag, host->config->enabled ? longest_hold(host->jobs) : TAGWAY_NEVER);
    }

    const struct job *job = jobs_find(host, &tag->public);
    return tag_lifetime(tag, job != NULL ? job->longest_period_ns : tag->public.every_ns);
}

/* The longest lifetime among the values that the device sends by itself, and that expire. */
static int64_t find_silence_limit(const struct tagway_host *host,
                                  const struct tagway_device *device)
{
    int64_t limit_ns = 0;

    /* If it is polled, failed requests show that it is gone. */
    FOR_EACH_JOB (job, host, device->index) {
        if (job->public.every_ns != TAGWAY_ONCE || host->driver->receive == NULL) {
            return TAGWAY_NEVER;
        }
    }

    for (size_t i = 0; i < device->tag_count; i++) {
        int64_t life_ns = jobs_lifetime(host, tag_config_of(device->tags[i]));

        if (jobs_find(host, device->tags[i]) == NULL && life_ns != TAGWAY_NEVER) {
            limit_ns = clock_max(limit_ns, life_ns);
        }
    }
    return limit_ns > 0 ? limit_ns : TAGWAY_NEVER;
}

int64_t jobs_silence_limit(const struct tagway_host *host, size_t device_index)
{
    return host->jobs->devices[device_index].silence_limit_ns;
}

static bool is_needed(const struct tagway_host *host, const struct tagway_job *job)
{
    const bool *wanted = host->options.wanted;

    if (host->options.mode == BUS_TASKS_ONLY || job->every_ns == TAGWAY_NEVER) {
        return false;
    }
    for (size_t i = 0; i < job->tag_count; i++) {
        if (wanted == NULL || wanted[tag_config_of(job->tags[i])->index]) {
            return true;
        }
    }
    return job->tag_count == 0;
}

void tagway_add_job(struct tagway_host *host, const struct tagway_job *job)
{
    struct device_jobs *device = host->jobs->being_planned;

    assert(device != NULL);
    if (!is_needed(host, job)) {
        return;
    }

    device->jobs = memory_grow(device->jobs, device->count, &device->capacity, sizeof(struct job));

    struct job *added = &device->jobs[device->count++];
    *added = (struct job){.slot = {.every_ns = job->every_ns, .cost_ns = job->cost_ns},
                          .device_index = device->setup.device_index};
    memcpy(&added->public, job, plugins_job_size(host->driver));
    added->public.tags = arena_copy(&device->tag_lists, job->tags,
                                    job->tag_count * sizeof(const struct tagway_tag *));

    /* A job without tags, such as a sync signal, serves the others until they are done. */
    if (host->options.mode == BUS_SINGLE_PASS && job->tag_count > 0) {
        added->slot.every_ns = TAGWAY_ONCE;
    }
}

static void link_tags(struct tagway_host *host, size_t device_index, bool linked)
{
    FOR_EACH_JOB (job, host, device_index) {
        jobs_set_read_back(host, job, false);
        for (size_t i = 0; i < job->public.tag_count; i++) {
            host->jobs->by_tag_number[host_tag_number(host, job->public.tags[i])] =
                linked ? job : NULL;
        }
    }
}

/* All buses draw on one count, so that no round passes for one of an earlier plan or bus. */
static uint32_t new_round(void)
{
    static _Atomic uint32_t latest;
    uint32_t round = ++latest;

    /* 0 stands for no round. */
    return round != 0 ? round : ++latest;
}

static void find_leaders(struct tagway_host *host, size_t device_index)
{
    struct job *leader = host->jobs->devices[device_index].jobs;
    uint32_t first_round = new_round();

    FOR_EACH_JOB (job, host, device_index) {
        if (leader->public.every_ns != job->public.every_ns) {
            leader = host->jobs->devices[device_index].jobs;
        }
        while (leader->public.every_ns != job->public.every_ns) {
            leader++;
        }
        job->leader = leader;
        job->latest_round = first_round;
    }
}

/* Every new job is due at once, which also makes up for the read-backs of the old ones. */
static void plan_device(struct tagway_host *host, size_t device_index)
{
    const struct tagway_device *device = host_device(host, device_index);
    struct device_jobs *plan = &host->jobs->devices[device_index];

    link_tags(host, device_index, false);
    arena_free(&plan->tag_lists);
    plan->count = 0;
    plan->is_planned = true;

    if (host->driver->plan != NULL && (device == NULL || device->enabled)) {
        host->jobs->being_planned = plan;
        host->driver->plan(host->state, device);
        host->jobs->being_planned = NULL;
    }

    link_tags(host, device_index, true);
    find_leaders(host, device_index);
    jobs_release_all(host, device_index);
    plan->silence_limit_ns = device != NULL ? find_silence_limit(host, device) : TAGWAY_NEVER;
}

static bool is_running(const struct tagway_host *host, size_t device_index)
{
    FOR_EACH_JOB (job, host, device_index) {
        if (job->is_running) {
            return true;
        }
    }
    return host->jobs->devices[device_index].setup.is_running;
}

void jobs_plan(struct tagway_host *host)
{
    struct jobs *jobs = host->jobs;

    if (jobs->is_planned) {
        return;
    }

    jobs->is_planned = true;
    for (size_t i = 0; i <= host_device_count(host); i++) {
        if (!jobs->devices[i].is_planned && !is_running(host, i)) {
            plan_device(host, i);
        }
        jobs->is_planned = jobs->is_planned && jobs->devices[i].is_planned;
    }
    measure_demand(host, jobs->full_demand.taken);
}

void tagway_replan(struct tagway_host *host, const struct tagway_device *device)
{
    host->jobs->devices[host_index_of(host, device)].is_planned = false;
    host->jobs->is_planned = false;
}

bool jobs_are_left(const struct tagway_host *host, size_t device_index)
{
    FOR_EACH_JOB (job, host, device_index) {
        if (job->public.tag_count > 0 && job->slot.release_ns != TAGWAY_NEVER) {
            return true;
        }
    }
    return !host->jobs->devices[device_index].is_planned || is_running(host, device_index) ||
           jobs_await_setup(host, device_index);
}

void jobs_require_setup(struct tagway_host *host, size_t device_index)
{
    const struct tagway_driver *driver = host->driver;
    const struct tagway_device *device = host_device(host, device_index);

    if (device != NULL && device->enabled && driver->setup != NULL &&
        host->options.mode != BUS_TASKS_ONLY &&
        (driver->needs_setup == NULL || driver->needs_setup(host->state, device))) {
        schedule_release(&host->jobs->schedule, &host->jobs->devices[device_index].setup.slot,
                         tagway_now_ns());
    }
}

void tagway_setup_again(struct tagway_host *host, const struct tagway_device *device)
{
    jobs_require_setup(host, host_index_of(host, device));
}

bool jobs_await_setup(const struct tagway_host *host, size_t device_index)
{
    return host->jobs->devices[device_index].setup.slot.release_ns != TAGWAY_NEVER;
}

void jobs_offer(struct tagway_host *host, size_t device_index, struct choice *choice,
                bool goes_last)
{
    const struct schedule *schedule = &host->jobs->schedule;
    struct device_jobs *device = &host->jobs->devices[device_index];

    if (jobs_await_setup(host, device_index)) {
        schedule_offer(schedule, choice, &device->setup.slot, goes_last);
    } else if (schedule_is_worth_offering(schedule, choice, &device->earliest)) {
        device->earliest = EARLIEST_DUE_NONE;
        FOR_EACH_JOB (job, host, device_index) {
            if (!job->is_running) {
                schedule_offer(schedule, choice, &job->slot, goes_last);
            }
            earliest_due_add(&device->earliest, &job->slot);
        }
    }
}

/* The cheapest job comes first; the others follow in turn, in case only that one is at fault. */
struct job *jobs_probe(struct tagway_host *host, size_t device_index, size_t attempt)
{
    struct device_jobs *device = &host->jobs->devices[device_index];
    size_t cheapest = 0;

    if (jobs_await_setup(host, device_index)) {
        return &device->setup;
    }
    if (device->count == 0) {
        return NULL;
    }

    for (size_t i = 1; i < device->count; i++) {
        if (device->jobs[i].public.cost_ns < device->jobs[cheapest].public.cost_ns) {
            cheapest = i;
        }
    }
    return &device->jobs[(cheapest + attempt) % device->count];
}

void jobs_begin(struct tagway_host *host, struct job *job, int64_t now_ns)
{
    struct job *leader = job->leader;

    if (leader == NULL || job->next_turn_ns != TAGWAY_UNSET ||
        job->turn_ns == job->slot.release_ns ||
        job->slot.release_ns > now_ns - host->jobs->schedule.slip_ns) {
        return;
    }

    if (job->round == leader->latest_round) {
        leader->latest_round = new_round();
    }
    job->round = leader->latest_round;
    job->turn_ns = job->slot.release_ns;
}

void jobs_advance(struct tagway_host *host, struct job *job, int64_t began_ns)
{
    struct job *leader = job->leader;
    int64_t turn_ns = job->slot.release_ns;

    if (job->next_turn_ns != TAGWAY_UNSET) {
        job->slot.release_ns = job->next_turn_ns;
        job->next_turn_ns = TAGWAY_UNSET;
        return;
    }

    schedule_advance(&host->jobs->schedule, &job->slot, began_ns);
    if (leader == NULL || job->slot.every_ns == 0 || job->slot.release_ns == turn_ns) {
        return;
    }

    /* The first job of a round sets the next turn for all, so that one that is late stays in step.
     */
    if (leader->advanced_round != job->round) {
        leader->advanced_round = job->round;
        leader->next_round_ns = job->slot.release_ns;
    } else if (leader->next_round_ns > turn_ns) {
        job->slot.release_ns = leader->next_round_ns;
    }
}

void jobs_release_early(struct tagway_host *host, struct job *job, int64_t time_ns)
{
    struct slot early = job->slot;

    schedule_release(&host->jobs->schedule, &early, time_ns);
    if (early.release_ns < job->slot.release_ns) {
        if (job->next_turn_ns == TAGWAY_UNSET) {
            job->next_turn_ns = job->slot.release_ns;
        }
        job->slot = early;
        host->jobs->devices[job->device_index].earliest = EARLIEST_DUE_UNKNOWN;
    }
}

void jobs_release_all(struct tagway_host *host, size_t device_index)
{
    int64_t now_ns = tagway_now_ns();

    FOR_EACH_JOB (job, host, device_index) {
        schedule_release(&host->jobs->schedule, &job->slot, now_ns);
        job->next_turn_ns = TAGWAY_UNSET;
        job->round = job->leader->latest_round;
        job->failures = 0;
    }
    host->jobs->devices[device_index].earliest = EARLIEST_DUE_UNKNOWN;
}

void jobs_set_read_back(struct tagway_host *host, struct job *job, bool is_wanted)
{
    struct job **link = &host->jobs->first_read_back;

    if (job->wants_read_back == is_wanted) {
        return;
    }
    while (*link != NULL && *link != job) {
        link = &(*link)->next_read_back;
    }
    *link = is_wanted ? job : job->next_read_back;
    job->next_read_back = NULL;
    job->wants_read_back = is_wanted;
}

struct job *jobs_first_read_back(const struct tagway_host *host)
{
    return host->jobs->first_read_back;
}
