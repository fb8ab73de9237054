/* A bus's thread: shares the line between jobs and tasks, and sleeps when there are neither. */
#include <errno.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/prctl.h>

#include "bus/host.h"

/* Tasks get as much line time as polls do, and may save up this much of it. */
static const int64_t most_task_credit_ns = 50 * TAGWAY_MILLISECOND;

/* Returns how many are ready; 0 at the deadline. */
static int poll_until(struct pollfd *descriptors, nfds_t count, int64_t deadline_ns)
{
    int ready;

    do {
        struct timespec left =
            clock_timespec(clock_max(clock_max(deadline_ns, 0) - tagway_now_ns(), 0));

        ready = ppoll(descriptors, count, deadline_ns == TAGWAY_NEVER ? NULL : &left, NULL);
    } while (ready < 0 && errno == EINTR);
    return ready;
}

enum tagway_wait tagway_wait(struct tagway_host *host, int descriptor, short events,
                             int64_t deadline_ns)
{
    struct pollfd descriptors[] = {{host->stop_event, POLLIN, 0}, {descriptor, events, 0}};

    poll_until(descriptors, TAGWAY_COUNT(descriptors), deadline_ns);
    if (descriptors[0].revents != 0) {
        return TAGWAY_STOPPING;
    }
    return descriptors[1].revents != 0 ? TAGWAY_READY : TAGWAY_TIMED_OUT;
}

/* Lets the driver receive; sleeps until there is something to do, or `wake_ns`. */
static void listen_until(struct tagway_host *host, int64_t wake_ns)
{
    struct pollfd descriptors[] = {
        {host->port.watched, POLLIN, 0},
        {host->task_event, POLLIN, 0},
        {host->stop_event, POLLIN, 0},
    };
    eventfd_t rings;

    poll_until(descriptors, TAGWAY_COUNT(descriptors), clock_min(wake_ns, host->port.wake_at_ns));
    if (descriptors[1].revents != 0) {
        eventfd_read(host->task_event, &rings);
    }

    port_listen(host, descriptors[0].revents != 0);
}

static void earn_credit(struct tagway_host *host, int64_t amount_ns)
{
    host->task_credit_ns = clock_min(host->task_credit_ns + amount_ns, most_task_credit_ns);
}

/* A task, or the read that follows a write; they take turns. False if there is neither. */
static bool run_errand(struct tagway_host *host, int64_t now_ns, int64_t *wake_ns)
{
    struct job *read_back = job_pick_read_back(host, now_ns);
    struct task *task = NULL;

    if (read_back == NULL || !host->read_back_goes_next) {
        task = task_pick(host, now_ns, wake_ns);
    }

    host->read_back_goes_next = task != NULL;
    if (task != NULL) {
        task_run(host, task);
    } else if (read_back != NULL) {
        job_run(host, read_back, false);
    }
    return task != NULL || read_back != NULL;
}

/* False if there is nothing to do before `wake_ns`. */
static bool work_once(struct tagway_host *host, int64_t now_ns, int64_t *wake_ns)
{
    struct job *job = job_pick(host, now_ns, wake_ns);
    bool is_errand =
        (job == NULL || host->task_credit_ns >= 0) && run_errand(host, now_ns, wake_ns);

    if (!is_errand && job == NULL) {
        return false;
    }
    if (!is_errand) {
        job_run(host, job, true);
    }

    int64_t took_ns = tagway_now_ns() - now_ns;
    host->window_busy_ns += took_ns;
    host->window_errands_ns += is_errand ? took_ns : 0;
    if (job != NULL) {
        earn_credit(host, is_errand ? -took_ns : took_ns);
    }
    return true;
}

static void fail_tasks_if_closed(struct tagway_host *host)
{
    if (!host->port.is_open) {
        task_fail_all(host, host_station(host, NULL)->report.last_error);
    }
}

static void take_turn(struct tagway_host *host, int64_t now_ns)
{
    int64_t wake_ns = host->upkeep_at_ns;

    if (!host->port.is_open) {
        fail_tasks_if_closed(host);
        listen_until(host, clock_min(wake_ns, host->port.retry_at_ns));
    } else if (!work_once(host, now_ns, &wake_ns)) {
        schedule_idled(&host->schedule, now_ns);
        listen_until(host, wake_ns);
        earn_credit(host, tagway_now_ns() - now_ns);
    } else if (host->port.watched >= 0 || host->port.wake_at_ns != TAGWAY_NEVER) {
        listen_until(host, 0);
    }

    /* A task that lost the port between two steps must not go on if it opens again at once. */
    fail_tasks_if_closed(host);
    jobs_replan_wanted(host);
}

void *bus_thread_main(void *context)
{
    struct tagway_host *host = context;

    /* The kernel's usual 50 microseconds of slack would lengthen every silence on a fast line. */
    prctl(PR_SET_TIMERSLACK, 1UL);
    host->window_began_ns = tagway_now_ns();

    while (!atomic_load(&host->finishing)) {
        int64_t now_ns = tagway_now_ns();

        if (!host->port.is_open && now_ns >= host->port.retry_at_ns) {
            port_try_open(host);
        } else if (now_ns >= host->upkeep_at_ns) {
            upkeep_run(host, now_ns);
        } else if (host->options.mode == BUS_SINGLE_PASS && single_pass_is_over(host, now_ns)) {
            upkeep_run(host, now_ns);
            atomic_store(&host->passed, true);
            loop_wake(&host->wakeup);
            break;
        } else {
            take_turn(host, now_ns);
        }
    }

    port_close(host);
    return NULL;
}
