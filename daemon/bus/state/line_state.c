/* Once a second: measures the line, renews the own tags, and notices a port that has gone quiet. */
#include <math.h>

#include "bus/host.h"

static const int64_t window_ns = TAGWAY_SECOND;
/* An overload ends only once the demand is clearly below the whole line. */
static const double overload_ends_below = 0.95;
/* A timeout long past no longer lengthens the life of values. */
static const double stall_fading = 0.95;

void tagway_set_health(struct tagway_host *host, enum tagway_health health, const char *detail)
{
    if (health != host->health || detail != host->health_detail) {
        host->health = health;
        host->health_detail = detail;
        upkeep_publish_state(host);
    }
}

void tagway_set_load(struct tagway_host *host, double share)
{
    host->load = share;
    host->load_is_the_drivers = true;
}

static enum bus_state state_of(const struct tagway_host *host)
{
    if (!host->config->enabled) {
        return BUS_DISABLED;
    }
    if (!host->port.is_open) {
        return BUS_DOWN;
    }
    if (host->health != TAGWAY_HEALTHY) {
        return host->health == TAGWAY_FAULTY ? BUS_FAULTY : BUS_DEGRADED;
    }
    return host->is_overloaded ? BUS_OVERLOADED : BUS_UP;
}

void upkeep_publish_state(struct tagway_host *host)
{
    const struct bus_config *config = host->config;
    struct line_report line = {
        .state = state_of(host),
        .detail = host->port.is_open ? host->health_detail : NULL,
        .load = host->port.is_open ? fmin(host->load, 1) : 0,
        .demand = host->schedule.demand.asked,
    };

    pthread_mutex_lock(&host->lock);
    host->line = line;
    if (!host->port.is_open) {
        host->gauges.count = 0;
    }
    pthread_mutex_unlock(&host->lock);

    publish_own(host, config->own_tags[BUS_STATE], value_of_integer(line.state));
    publish_own(host, config->own_tags[BUS_LOAD], value_of_real(round(line.load * 1000) / 10));
    for (size_t i = 0; i < host->driver->bus_tag_count && !host->port.is_open; i++) {
        tagway_put_bad(host, config->public.driver_tags[i], TAGWAY_QUALITY_OFFLINE);
    }
    tagway_commit(host);
}

void upkeep_publish_device(struct tagway_host *host, struct station *station)
{
    const struct tag_config *const *own = station->device->own_tags;
    const struct report *report = &station->report;

    publish_own(host, own[DEVICE_ERRORS], value_of_integer((uint32_t)report->errors));
    if (report->presence != PRESENCE_UNKNOWN) {
        publish_own(host, own[DEVICE_ONLINE], value_of_bool(report->presence == PRESENCE_ONLINE));
    }

    if (report->presence == PRESENCE_OFFLINE) {
        tagway_put_bad(host, &own[DEVICE_LATENCY]->public, TAGWAY_QUALITY_OFFLINE);
    } else if (report->latency_ns > 0) {
        publish_own(host, own[DEVICE_LATENCY],
                    value_of_real(round((double)report->latency_ns / 1e4) / 100));
    }
    tagway_commit(host);
}

static void judge_overload(struct tagway_host *host)
{
    const struct demand *demand = &host->schedule.demand;
    bool is_overloaded = demand->asked > (host->is_overloaded ? overload_ends_below : 1);
    const char *name = host->config->public.name;

    if (is_overloaded == host->is_overloaded || host->options.quiet) {
        host->is_overloaded = is_overloaded;
        return;
    }

    host->is_overloaded = is_overloaded;
    if (is_overloaded) {
        log_limited(&host->log_limit,
                    "bus %s is overloaded: its tags need %.0f%% of the line, so their periods are "
                    "stretched; \"tagway check\" shows the requests",
                    name, 100 * demand->asked);
    } else {
        log_limited(&host->log_limit, "bus %s keeps its periods again", name);
    }
}

static void close_window(struct tagway_host *host, int64_t now_ns)
{
    double length_ns = (double)clock_max(now_ns - host->window_began_ns, window_ns);

    if (!host->load_is_the_drivers) {
        host->load = (double)host->window_busy_ns / length_ns;
    }
    host->errand_share = fmin((double)host->window_errands_ns / length_ns, 0.5);

    host->window_began_ns = now_ns;
    host->window_busy_ns = 0;
    host->window_errands_ns = 0;
    host->stall_ns = (int64_t)((double)host->stall_ns * stall_fading);
}

/* A wedged adapter looks like a line on which every device has died. */
static bool is_long_silent(const struct tagway_host *host, int64_t now_ns)
{
    bool polls = false;

    FOR_EACH_STATION (station, host) {
        if (station->device == NULL || !station->device->public.enabled) {
            continue;
        }
        if (station->report.presence != PRESENCE_OFFLINE ||
            now_ns - station->heard_ns < host->config->reopen_after_ns) {
            return false;
        }
        polls = polls || station->job_count > 0;
    }
    return polls;
}

static void summarise_logs(struct tagway_host *host)
{
    FOR_EACH_STATION (station, host) {
        log_summarise(&station->log_limit);
        log_summarise(&station->mishap_log_limit);
    }
    log_summarise(&host->port.log_limit);
    log_summarise(&host->log_limit);
    log_summarise(&host->driver_log_limit);
}

static void run_each_second(struct tagway_host *host, int64_t now_ns)
{
    close_window(host, now_ns);
    jobs_measure_demand(host);
    judge_overload(host);

    FOR_EACH_STATION (station, host) {
        if (station->device != NULL) {
            upkeep_publish_device(host, station);
        }
    }
    upkeep_publish_state(host);
    summarise_logs(host);

    if (host->port.is_open && is_long_silent(host, now_ns) && atomic_load(&host->task_count) == 0) {
        tagway_count(host, NULL, "reopened_after_silence", 1);
        port_close(host);
    }
}

void upkeep_run(struct tagway_host *host, int64_t now_ns)
{
    if (host->upkeep_at_ns == 0 || now_ns - host->window_began_ns >= window_ns ||
        host->options.mode == BUS_SINGLE_PASS) {
        run_each_second(host, now_ns);
    }
    host->upkeep_at_ns =
        clock_min(host->window_began_ns + window_ns, presence_check_silence(host, now_ns));
}
