/* Runs other threads' calls on the main thread, one a turn of its loop. */
#include "control/main_loop_call.h"

#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum {
    TIMEOUT_MS = 10000
};

/* Lives on the stack of the thread that waits for it. */
struct call {
    int (*run)(void *context, const struct gateway_view *gateway, struct tagway_error *error);
    void *context;
    uint64_t *generation;
    struct tagway_error *error;
    int result;
    /* An eventfd. Unlike a condition variable, it is signalled without taking a lock. */
    int finished;
    struct call *next;
};

struct call_queue {
    const struct gateway_view *gateway;
    struct loop_source wakeup;
    pthread_mutex_t lock;
    struct call *waiting;
    bool is_closed;
};

static int fail_closed(struct tagway_error *error)
{
    return tagway_fail_because(error, "unavailable", "the gateway is stopping or reloading");
}

static void finish(struct call *call, int result)
{
    call->result = result;
    ssize_t written = write(call->finished, &(uint64_t){1}, sizeof(uint64_t));
    (void)written; /* one write cannot overflow an eventfd */
}

static int run(const struct call *call, const struct gateway_view *gateway)
{
    if (call->generation != NULL) {
        if (*call->generation != 0 && *call->generation != gateway->generation) {
            return tagway_fail_because(call->error, "unavailable",
                                       "the configuration was reloaded meanwhile; ask again");
        }
        *call->generation = gateway->generation;
    }
    return call->run(call->context, gateway, call->error);
}

static void run_one(void *context)
{
    struct call_queue *queue = context;

    /* The lock's holder may have a low priority, and the loop must not wait for it to run. */
    if (pthread_mutex_trylock(&queue->lock) != 0) {
        loop_wake(&queue->wakeup);
        return;
    }

    struct call *call = queue->waiting;
    queue->waiting = call != NULL ? call->next : NULL;
    if (queue->waiting != NULL) {
        loop_wake(&queue->wakeup);
    }
    pthread_mutex_unlock(&queue->lock);

    if (call != NULL) {
        finish(call, run(call, queue->gateway));
    }
}

struct call_queue *call_queue_new(const struct gateway_view *gateway, struct tagway_error *error)
{
    struct call_queue *queue = memory_new(1, sizeof *queue);

    queue->gateway = gateway;
    pthread_mutex_init(&queue->lock, NULL);
    if (loop_wakeup_open(&queue->wakeup, gateway->loop, run_one, queue, error) < 0) {
        call_queue_free(queue);
        return NULL;
    }
    return queue;
}

void call_queue_close(struct call_queue *queue)
{
    pthread_mutex_lock(&queue->lock);
    queue->is_closed = true;
    while (queue->waiting != NULL) {
        struct call *call = queue->waiting;

        queue->waiting = call->next;
        finish(call, fail_closed(call->error));
    }
    loop_source_close(&queue->wakeup);
    pthread_mutex_unlock(&queue->lock);
}

void call_queue_free(struct call_queue *queue)
{
    pthread_mutex_destroy(&queue->lock);
    free(queue);
}

/* The link that points at `call`, or else the one at the end of the queue. */
static struct call **find_link(struct call_queue *queue, const struct call *call)
{
    struct call **link = &queue->waiting;

    while (*link != NULL && *link != call) {
        link = &(*link)->next;
    }
    return link;
}

static void enqueue(struct call_queue *queue, struct call *call)
{
    pthread_mutex_lock(&queue->lock);
    if (queue->is_closed) {
        finish(call, fail_closed(call->error));
    } else {
        /* Only the first call wakes the loop, which wakes itself for each that follows. */
        bool is_first = queue->waiting == NULL;

        *find_link(queue, NULL) = call;
        if (is_first) {
            loop_wake(&queue->wakeup);
        }
    }
    pthread_mutex_unlock(&queue->lock);
}

/* Does nothing to a call that the loop has already taken: that one must be waited for. */
static void cancel(struct call_queue *queue, struct call *call)
{
    pthread_mutex_lock(&queue->lock);
    struct call **link = find_link(queue, call);
    if (*link != NULL) {
        *link = call->next;
        finish(call,
               tagway_fail_because(call->error, "unavailable", "the gateway does not answer"));
    }
    pthread_mutex_unlock(&queue->lock);
}

int main_loop_call(struct call_queue *queue, uint64_t *generation,
                   int (*function)(void *context, const struct gateway_view *gateway,
                                   struct tagway_error *error),
                   void *context, struct tagway_error *error)
{
    struct call entry = {function, context, .error = error, .finished = eventfd(0, EFD_CLOEXEC)};
    struct pollfd finished = {entry.finished, POLLIN};
    uint64_t count;

    if (entry.finished < 0) {
        return tagway_fail_errno(error, "cannot ask the gateway");
    }

    entry.generation = generation;
    enqueue(queue, &entry);
    while (poll(&finished, 1, TIMEOUT_MS) <= 0 || read(entry.finished, &count, sizeof count) < 0) {
        cancel(queue, &entry);
    }
    close(entry.finished);
    return entry.result;
}
