/* Picks a bus's next job: one that is under way, a probe of a lost device, or the most urgent. */
#include "bus/host.h"

static bool is_due(int64_t time_ns, int64_t now_ns, int64_t *wake_ns)
{
    if (time_ns > now_ns) {
        *wake_ns = clock_min(*wake_ns, time_ns);
    }
    return time_ns <= now_ns;
}

/* The cheapest job comes first; the others follow in turn, in case only that one is at fault. */
static struct job *probe_for(struct station *station)
{
    size_t cheapest = 0;

    if (station_awaits_setup(station)) {
        return &station->setup;
    }
    if (station->job_count == 0) {
        return NULL;
    }

    for (size_t i = 1; i < station->job_count; i++) {
        if (station->jobs[i].public.cost_ns < station->jobs[cheapest].public.cost_ns) {
            cheapest = i;
        }
    }
    return &station->jobs[(cheapest + station->probe_count) % station->job_count];
}

static void consider_probe(struct tagway_host *host, struct station *station, struct choice *choice,
                           struct job **probe)
{
    if (station->presence_is_the_drivers || host->options.mode != BUS_CONTINUOUS) {
        return;
    }

    struct job *job = probe_for(station);
    if (job != NULL &&
        is_due(clock_max(station->probe_at_ns, host->next_probe_ns), choice->now_ns,
               &choice->wake_ns) &&
        (*probe == NULL || station->probe_at_ns < (*probe)->station->probe_at_ns)) {
        *probe = job;
    }
}

static void offer_jobs(struct tagway_host *host, struct station *station, struct choice *choice)
{
    bool reluctant = station->yield_until_ns > choice->now_ns;

    if (!is_due(station->rest_until_ns, choice->now_ns, &choice->wake_ns)) {
        return;
    }
    if (station_awaits_setup(station)) {
        schedule_offer(&host->schedule, choice, &station->setup.slot, reluctant);
        return;
    }
    if (!schedule_is_worth_offering(&host->schedule, choice, &station->outlook)) {
        return;
    }

    station->outlook = OUTLOOK_EMPTY;
    FOR_EACH_JOB (job, station) {
        schedule_offer(&host->schedule, choice, &job->slot, reluctant);
        outlook_add(&station->outlook, &job->slot);
    }
}

struct job *job_pick(struct tagway_host *host, int64_t now_ns, int64_t *wake_ns)
{
    struct choice choice = schedule_begin_choice(now_ns);
    struct job *probe = NULL;
    bool is_retiring = atomic_load(&host->retiring);

    FOR_EACH_STATION (station, host) {
        if (station->current != NULL &&
            is_due(station->work.resume_at_ns, now_ns, &choice.wake_ns)) {
            return station->current;
        }
        if (station->occupant != NULL || (is_retiring && !station_awaits_setup(station))) {
            continue;
        }

        if (station->report.presence == PRESENCE_OFFLINE) {
            consider_probe(host, station, &choice, &probe);
        } else {
            offer_jobs(host, station, &choice);
        }
    }

    *wake_ns = clock_min(*wake_ns, choice.wake_ns);
    return probe != NULL ? probe : (struct job *)choice.slot;
}

struct job *job_pick_read_back(struct tagway_host *host, int64_t now_ns)
{
    if (host->read_backs_wanted == 0) {
        return NULL;
    }

    FOR_EACH_STATION (station, host) {
        if (station->occupant != NULL || station->report.presence == PRESENCE_OFFLINE ||
            station_awaits_setup(station) || station->rest_until_ns > now_ns) {
            continue;
        }
        FOR_EACH_JOB (job, station) {
            if (job->wants_read_back) {
                return job;
            }
        }
    }
    return NULL;
}
