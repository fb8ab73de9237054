/* Creates, starts and stops a bus. */
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/thread.h"
#include "bus/host.h"

static void woken(void *context)
{
    struct tagway_host *host = context;

    task_deliver_finished(host);
    if (atomic_exchange(&host->passed, false)) {
        host->options.passed(host->options.context);
    }
}

static void make_stations(struct tagway_host *host)
{
    const struct tagway_bus *bus = &host->config->public;

    host->station_count = bus->device_count + 1;
    host->stations = memory_new(host->station_count, sizeof *host->stations);
    host->jobs_by_tag = memory_new(host->config->tag_count, sizeof(struct job *));

    for (size_t i = 0; i < host->station_count; i++) {
        struct station *station = &host->stations[i];

        station->device = i < bus->device_count ? device_config_of(bus->devices[i]) : NULL;
        station->setup = (struct job){.slot = {.every_ns = TAGWAY_ONCE, .release_ns = TAGWAY_NEVER},
                                      .station = station};
    }
}

static int prepare(struct tagway_host *host, struct loop *loop, struct tagway_error *error)
{
    host->stop_event = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    host->task_event = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if (host->stop_event < 0 || host->task_event < 0) {
        return tagway_fail_errno(error, "cannot create an event descriptor");
    }
    if (loop_wakeup_open(&host->wakeup, loop, woken, host, error) < 0) {
        return -1;
    }

    host->state = host->driver->create(&host->config->public, host, error);
    if (host->state == NULL) {
        return -1;
    }
    FOR_EACH_STATION (station, host) {
        jobs_plan(host, station);
    }
    jobs_measure_demand(host);
    return 0;
}

struct tagway_host *bus_new(const struct bus_config *config, struct tag_table *table,
                            struct loop *loop, const struct bus_options *options,
                            struct tagway_error *error)
{
    struct tagway_host *host = memory_new(1, sizeof *host);

    host->config = config;
    host->driver = config->driver;
    host->table = table;
    host->first_tag = config->first_tag;
    host->options = *options;
    host->fresh_quality = config->public.simulate ? TAGWAY_QUALITY_SIMULATED : TAGWAY_QUALITY_GOOD;
    host->port = (struct port){.watched = -1, .wake_at_ns = TAGWAY_NEVER};
    pthread_mutex_init(&host->lock, NULL);
    pthread_mutex_init(&host->feed_lock, NULL);
    bus_memory_hold(config->memory);
    make_stations(host);

    if (prepare(host, loop, error) < 0) {
        tagway_error_prefix(error, "bus %s", config->public.name);
        bus_free(host);
        return NULL;
    }
    return host;
}

static void mark_what_is_disabled(struct tagway_host *host)
{
    FOR_EACH_STATION (station, host) {
        if (!host->config->enabled ||
            (station->device != NULL && !station->device->public.enabled)) {
            presence_take_offline(host, station);
        }
    }
}

int bus_start(struct tagway_host *bus, struct tagway_error *error)
{
    mark_what_is_disabled(bus);
    if (!bus->config->enabled) {
        upkeep_publish_state(bus);
        atomic_store(&bus->passed, bus->options.mode == BUS_SINGLE_PASS);
        loop_wake(&bus->wakeup);
        return 0;
    }

    if (thread_start(&bus->thread, bus->config->public.name, bus_thread_main, bus, error) < 0) {
        return tagway_error_prefix(error, "bus %s", bus->config->public.name);
    }
    bus->has_thread = true;
    return 0;
}

void bus_ask_to_stop(struct tagway_host *bus)
{
    atomic_store(&bus->stopping, true);
    atomic_store(&bus->finishing, true);
    eventfd_write(bus->stop_event, 1);
}

void bus_hold_samples(struct tagway_host *bus)
{
    pthread_mutex_lock(&bus->feed_lock);
}

void bus_release_samples(struct tagway_host *bus, struct tag_table *table, uint32_t first_tag)
{
    bus->table = table;
    bus->first_tag = first_tag;
    pthread_mutex_unlock(&bus->feed_lock);
}

void bus_retire(struct tagway_host *bus)
{
    atomic_store(&bus->retiring, true);
}

void bus_ask_to_finish(struct tagway_host *bus)
{
    atomic_store(&bus->finishing, true);
    eventfd_write(bus->task_event, 1);
}

bool bus_join(struct tagway_host *bus, int64_t deadline_ns)
{
    if (bus->has_thread && !thread_join_by(bus->thread, deadline_ns)) {
        return false;
    }

    bus->has_thread = false;
    task_fail_all(bus, "the bus has stopped");
    task_deliver_finished(bus);
    tool_end_traces(bus);
    return true;
}

void bus_free(struct tagway_host *bus)
{
    if (bus == NULL) {
        return;
    }
    if (bus->state != NULL) {
        bus->driver->destroy(bus->state);
    }
    FOR_EACH_STATION (station, bus) {
        free(station->jobs);
        arena_free(&station->job_tags);
    }

    loop_source_close(&bus->wakeup);
    close(bus->stop_event);
    close(bus->task_event);
    pthread_mutex_destroy(&bus->lock);
    pthread_mutex_destroy(&bus->feed_lock);
    bus_memory_release(bus->config->memory);
    free(bus->jobs_by_tag);
    free(bus->stations);
    free(bus);
}
