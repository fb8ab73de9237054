/* Decides whether a device is online, and how often a lost one is asked whether it is back. */
#include "bus/host.h"

enum {
    FAILURES_TO_OFFLINE = 3,
    /* While others are online, probes of lost devices take at most a fifth of the line. */
    PROBE_PAUSE_FACTOR = 4,
};

static const int64_t first_probe_gap_ns = 500 * TAGWAY_MILLISECOND;
static const int64_t longest_probe_gap_ns = 10 * TAGWAY_SECOND;

static void change(struct tagway_host *host, struct station *station, enum presence presence)
{
    pthread_mutex_lock(&host->lock);
    station->report.presence = presence;
    pthread_mutex_unlock(&host->lock);
    upkeep_publish_device(host, station);
}

static void come_online(struct tagway_host *host, struct station *station)
{
    bool was_offline = station->report.presence == PRESENCE_OFFLINE;

    if (was_offline && !host->options.quiet) {
        log_limited(&station->log_limit, "device %s is online", station->device->public.name);
    }
    if (was_offline) {
        jobs_release_all(host, station, tagway_now_ns());
    }
    station->probe_gap_ns = 0;
    change(host, station, PRESENCE_ONLINE);
}

void presence_heard(struct tagway_host *host, struct station *station, int64_t now_ns)
{
    if (station->failures > 0 && station->report.presence == PRESENCE_ONLINE &&
        !host->options.quiet) {
        log_limited(&station->mishap_log_limit, "device %s: a request failed: %s",
                    station->device->public.name, station->report.last_error);
    }

    station->heard_ns = now_ns;
    station->failures = 0;
    if (station->report.presence != PRESENCE_ONLINE && station->device != NULL &&
        !station->presence_is_the_drivers) {
        come_online(host, station);
    }
}

/* With `all` false, tags that go stale by themselves are left to do so. */
static void go_offline(struct tagway_host *host, struct station *station, bool all)
{
    const struct tagway_device *device = &station->device->public;

    for (size_t i = 0; i < device->tag_count; i++) {
        if (all || publish_life_of(host, tag_config_of(device->tags[i])) == TAGWAY_NEVER) {
            tagway_put_bad(host, device->tags[i], TAGWAY_QUALITY_OFFLINE);
        }
    }

    station->probe_count = 0;
    station->probe_gap_ns = first_probe_gap_ns;
    station->probe_at_ns = tagway_now_ns() + first_probe_gap_ns;
    jobs_arm_setup(host, station);
    change(host, station, PRESENCE_OFFLINE);
}

void presence_take_offline(struct tagway_host *host, struct station *station)
{
    if (station->device != NULL) {
        go_offline(host, station, true);
    }
}

static void announce_loss(struct tagway_host *host, struct station *station, const char *why)
{
    report_error(host, station, why);
    if (!host->options.quiet) {
        log_limited(&station->log_limit, "device %s is offline: %s", station->device->public.name,
                    why);
    }
}

void presence_set(struct tagway_host *host, struct station *station, bool online,
                  const char *why_not)
{
    if (online && station->report.presence != PRESENCE_ONLINE) {
        come_online(host, station);
    } else if (!online && station->report.presence != PRESENCE_OFFLINE) {
        announce_loss(host, station, why_not);
        go_offline(host, station, true);
    }
}

void tagway_set_online(struct tagway_host *host, const struct tagway_device *device, bool online,
                       const char *why_not)
{
    struct station *station = host_station(host, device);

    station->presence_is_the_drivers = true;
    if (device->enabled) {
        presence_set(host, station, online, why_not != NULL ? why_not : "it does not answer");
    }
}

static bool any_is_online(const struct tagway_host *host)
{
    FOR_EACH_STATION (station, host) {
        if (station->report.presence == PRESENCE_ONLINE) {
            return true;
        }
    }
    return false;
}

static void back_off(struct tagway_host *host, struct station *station, int64_t took_ns)
{
    int64_t now_ns = tagway_now_ns();

    station->probe_count++;
    station->probe_gap_ns =
        clock_min(clock_max(2 * station->probe_gap_ns, first_probe_gap_ns), longest_probe_gap_ns);
    station->probe_at_ns = now_ns + station->probe_gap_ns;
    if (any_is_online(host)) {
        host->next_probe_ns = now_ns + PROBE_PAUSE_FACTOR * took_ns;
    }
}

void presence_failed(struct tagway_host *host, struct station *station,
                     const struct tagway_error *error, int64_t took_ns)
{
    host->stall_ns = clock_max(host->stall_ns, took_ns);
    station->yield_until_ns = tagway_now_ns() + took_ns;
    station->failures++;

    if (station->device == NULL || station->presence_is_the_drivers) {
        return;
    }
    if (station->report.presence == PRESENCE_OFFLINE) {
        back_off(host, station, took_ns);
    } else if (station->failures >= FAILURES_TO_OFFLINE &&
               station->failures > station->device->retries) {
        presence_set(host, station, false, error->message);
    }
}

int64_t presence_check_silence(struct tagway_host *host, int64_t now_ns)
{
    int64_t next_ns = TAGWAY_NEVER;

    if (!host->port.is_open || host->options.mode != BUS_CONTINUOUS) {
        return next_ns;
    }

    FOR_EACH_STATION (station, host) {
        if (station->silence_limit_ns == TAGWAY_NEVER || station->presence_is_the_drivers) {
            continue;
        }

        int64_t gone_at_ns = station->heard_ns + station->silence_limit_ns;
        if (station->report.presence == PRESENCE_OFFLINE) {
            next_ns = clock_min(next_ns, now_ns + station->silence_limit_ns);
        } else if (gone_at_ns > now_ns) {
            next_ns = clock_min(next_ns, gone_at_ns);
        } else {
            announce_loss(host, station, "it has sent none of its values in time");
            go_offline(host, station, false);
        }
    }
    return next_ns;
}
