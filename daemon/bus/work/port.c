/* Opens a bus's port, listens to it, and opens it again after it was lost. */
#include <poll.h>

#include "bus/host.h"

static const int64_t first_retry_gap_ns = 50 * TAGWAY_MILLISECOND;
static const int64_t longest_retry_gap_ns = 3 * TAGWAY_SECOND;
/* A running bus looks at its port once a second at least. */
static const int64_t standstill_ns = 2 * TAGWAY_SECOND;
static const int64_t longest_catching_up_ns = TAGWAY_SECOND;

void tagway_watch(struct tagway_host *host, int descriptor)
{
    host->port.watched = descriptor;
}

void tagway_wake_at(struct tagway_host *host, int64_t time_ns)
{
    host->port.wake_at_ns = time_ns;
}

static void mark_closed(struct tagway_host *host)
{
    host->port.is_open = false;
    host->port.watched = -1;
    host->port.wake_at_ns = TAGWAY_NEVER;

    FOR_EACH_STATION (station, host) {
        station->occupant = NULL;
        station->current = NULL;
    }
}

void port_close(struct tagway_host *host)
{
    if (host->port.is_open) {
        host->driver->close(host->state);
        mark_closed(host);
    }
}

static void go_down(struct tagway_host *host, const struct tagway_error *error)
{
    struct port *port = &host->port;
    const struct report *report = &host_station(host, NULL)->report;
    bool is_news = !port->was_faulty || !text_equal(report->last_error, error->message);

    publish_discard(host);
    if (atomic_load(&host->stopping)) {
        return;
    }
    if (is_news && !host->options.quiet) {
        log_limited(&port->log_limit, "bus %s: %s", host->config->public.name, error->message);
    }
    report_error(host, host_station(host, NULL), error->message);

    port->was_faulty = true;
    port->retry_gap_ns =
        clock_min(clock_max(2 * port->retry_gap_ns, first_retry_gap_ns), longest_retry_gap_ns);
    port->retry_at_ns = tagway_now_ns() + port->retry_gap_ns;

    FOR_EACH_STATION (station, host) {
        presence_take_offline(host, station);
    }
    upkeep_publish_state(host);
}

void port_lose(struct tagway_host *host, const struct tagway_error *error)
{
    /* A port that opens only to fail at once is not hammered. */
    if (tagway_now_ns() - host->port.opened_ns > longest_retry_gap_ns) {
        host->port.retry_gap_ns = 0;
    }

    port_close(host);
    tagway_count(host, NULL, "port_lost", 1);
    go_down(host, error);
}

static void begin_afresh(struct tagway_host *host, struct station *station, int64_t now_ns)
{
    station->heard_ns = now_ns;
    station->probe_at_ns = now_ns;
    station->probe_gap_ns = 0;
    jobs_arm_setup(host, station);
    jobs_release_all(host, station, now_ns);

    if (host->driver->compute != NULL && station->device != NULL) {
        tagway_set_online(host, &station->device->public, true, NULL);
    }
}

void port_try_open(struct tagway_host *host)
{
    struct tagway_error error = {.message = "cannot open the port"};

    if (host->driver->open(host->state, &error) < 0) {
        mark_closed(host);
        go_down(host, &error);
        return;
    }

    int64_t now_ns = tagway_now_ns();
    host->port.is_open = true;
    host->port.opened_ns = now_ns;
    host->port.looked_ns = now_ns;
    host->next_probe_ns = now_ns;
    if (host->port.was_faulty && !host->options.quiet) {
        log_limited(&host->port.log_limit, "bus %s: the port is open", host->config->public.name);
    }
    host->port.was_faulty = false;

    FOR_EACH_STATION (station, host) {
        begin_afresh(host, station, now_ns);
    }
    upkeep_publish_state(host);
}

void port_receive(struct tagway_host *host)
{
    struct tagway_error error = {.message = "the port failed"};

    if (host->driver->receive(host->state, &error) < 0) {
        port_lose(host, &error);
    } else {
        tagway_commit(host);
    }
}

/* After the thread has stood still, what waits at the port may have come at any time meanwhile. */
static void catch_up(struct tagway_host *host)
{
    int64_t end_ns = tagway_now_ns() + longest_catching_up_ns;

    host->port.is_catching_up = true;
    while (tagway_wait(host, host->port.watched, POLLIN, 0) == TAGWAY_READY &&
           tagway_now_ns() < end_ns) {
        port_receive(host);
    }
    host->port.is_catching_up = false;
}

void port_listen(struct tagway_host *host, bool is_readable)
{
    struct port *port = &host->port;
    int64_t now_ns = tagway_now_ns();

    if (now_ns - port->looked_ns > standstill_ns) {
        catch_up(host);
        is_readable = false;
    }
    port->looked_ns = now_ns;

    bool timer_is_due = port->wake_at_ns <= now_ns;
    if (timer_is_due) {
        port->wake_at_ns = TAGWAY_NEVER;
    }
    if (timer_is_due || is_readable) {
        port_receive(host);
    }
}
