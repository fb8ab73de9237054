/* Decides when `tagway poll` has had all that it can get from a bus. */
#include "bus/host.h"

bool tagway_is_single_pass(const struct tagway_host *host)
{
    return host->options.mode == BUS_SINGLE_PASS;
}

bool single_pass_wants(const struct tagway_host *host, const struct tagway_tag *tag)
{
    return host->options.wanted == NULL || host->options.wanted[tag_config_of(tag)->index];
}

static bool has_work_left(const struct station *station)
{
    if (station->wants_plan || station->current != NULL || station_awaits_setup(station)) {
        return true;
    }
    FOR_EACH_JOB (job, station) {
        if (job->public.tag_count > 0 && job->slot.release_ns != TAGWAY_NEVER) {
            return true;
        }
    }
    return false;
}

/* Whether a wanted value that no job asks for has yet to arrive by itself. */
static bool awaits_values(struct tagway_host *host, struct station *station)
{
    const struct tagway_device *device = &station->device->public;
    struct reading reading;

    for (; station->tags_arrived < device->tag_count; station->tags_arrived++) {
        const struct tagway_tag *tag = device->tags[station->tags_arrived];

        if (tag->every_ns != TAGWAY_NEVER && single_pass_wants(host, tag) &&
            *host_job_of(host, tag) == NULL) {
            tag_table_read(host->table, &tag_config_of(tag)->index, 1, &reading);
            if (reading.quality == TAGWAY_QUALITY_WAITING) {
                return true;
            }
        }
    }
    return false;
}

bool single_pass_is_over(struct tagway_host *host, int64_t now_ns)
{
    bool still_listens =
        !host->was_recording && now_ns < host->port.opened_ns + host->options.listen_ns;

    if (!host->port.is_open || host->driver->compute != NULL) {
        return true;
    }
    if (host->recording_runs) {
        return false;
    }

    FOR_EACH_STATION (station, host) {
        if (station->report.presence == PRESENCE_OFFLINE) {
            continue;
        }
        if (has_work_left(station)) {
            return false;
        }
        if (station->device != NULL && still_listens && awaits_values(host, station)) {
            host->upkeep_at_ns =
                clock_min(host->upkeep_at_ns, host->port.opened_ns + host->options.listen_ns);
            return false;
        }
    }
    return true;
}
