/* The queue of tasks between the main thread and a bus's. */
#include <sys/eventfd.h>

#include "bus/host.h"

static void append(struct task **list, struct task *task)
{
    while (*list != NULL) {
        list = &(*list)->next;
    }
    task->next = NULL;
    *list = task;
}

/* With the lock held. False if the task is not in the queue. */
static bool unqueue(struct tagway_host *host, struct task *task)
{
    struct task **link = &host->tasks;

    while (*link != NULL && *link != task) {
        link = &(*link)->next;
    }
    if (*link == NULL) {
        return false;
    }
    *link = task->next;
    atomic_fetch_sub(&host->task_count, 1);
    return true;
}

bool task_queue_is_full(struct tagway_host *bus)
{
    return atomic_load(&bus->task_count) >= TASK_QUEUE_LENGTH;
}

void task_submit(struct tagway_host *bus, struct task *task)
{
    pthread_mutex_lock(&bus->lock);
    append(&bus->tasks, task);
    atomic_fetch_add(&bus->task_count, 1);
    pthread_mutex_unlock(&bus->lock);

    if (!bus->config->enabled) {
        task_fail_all(bus, "the bus is disabled");
    } else if (atomic_load(&bus->finishing) && !bus->has_thread) {
        task_fail_all(bus, "the bus has stopped");
    } else {
        eventfd_write(bus->task_event, 1);
    }
}

bool task_withdraw(struct tagway_host *bus, struct task *task)
{
    pthread_mutex_lock(&bus->lock);
    bool withdrawn = !task->started && unqueue(bus, task);
    pthread_mutex_unlock(&bus->lock);
    return withdrawn;
}

static bool can_run(struct tagway_host *host, const struct task *task, int64_t now_ns,
                    int64_t *wake_ns)
{
    if (task->started) {
        *wake_ns = clock_min(*wake_ns, task->work.resume_at_ns);
        return task->work.resume_at_ns <= now_ns;
    }
    if (task->device == NULL) {
        return true;
    }

    /* A device's setup goes first; if that cannot be had, the task is there to be failed. */
    const struct station *station = host_station(host, task->device);
    return station->occupant == NULL &&
           (!station_awaits_setup(station) || station->report.presence == PRESENCE_OFFLINE);
}

struct task *task_pick(struct tagway_host *host, int64_t now_ns, int64_t *wake_ns)
{
    if (atomic_load(&host->task_count) == 0) {
        return NULL;
    }

    pthread_mutex_lock(&host->lock);
    struct task *task = host->tasks;
    while (task != NULL && !can_run(host, task, now_ns, wake_ns)) {
        task = task->next;
    }
    if (task != NULL) {
        /* To the back, so that one with many steps holds up nobody. Its device stays its own. */
        task->started = true;
        unqueue(host, task);
        append(&host->tasks, task);
        atomic_fetch_add(&host->task_count, 1);
    }
    pthread_mutex_unlock(&host->lock);
    return task;
}

static void finish_locked(struct tagway_host *host, struct task *task, enum tagway_result result)
{
    task->result = result;
    unqueue(host, task);
    append(&host->finished_tasks, task);
    loop_wake(&host->wakeup);
}

void task_run(struct tagway_host *host, struct task *task)
{
    struct tagway_call *call = &task->work.call;
    enum tagway_result result = task->step(task, host, call);

    publish_unless_failed(host, result);

    if (task->device != NULL) {
        host_station(host, task->device)->occupant = result == TAGWAY_PENDING ? &task->work : NULL;
    }
    if (result == TAGWAY_PENDING) {
        call->step++;
        task->work.resume_at_ns = tagway_now_ns() + call->resume_ns;
        return;
    }
    if (result == TAGWAY_PORT_LOST) {
        port_lose(host, &call->error);
    }

    pthread_mutex_lock(&host->lock);
    finish_locked(host, task, result);
    pthread_mutex_unlock(&host->lock);
}

void task_fail_all(struct tagway_host *host, const char *why)
{
    pthread_mutex_lock(&host->lock);
    while (host->tasks != NULL) {
        tagway_fail(&host->tasks->work.call.error, "%s", why);
        finish_locked(host, host->tasks, TAGWAY_FAILED);
    }
    pthread_mutex_unlock(&host->lock);
}

void task_deliver_finished(struct tagway_host *host)
{
    for (;;) {
        pthread_mutex_lock(&host->lock);
        struct task *task = host->finished_tasks;
        host->finished_tasks = task != NULL ? task->next : NULL;
        pthread_mutex_unlock(&host->lock);

        if (task == NULL) {
            return;
        }
        task->done(task);
    }
}
