/* Carries errands to the main thread, one a turn of its loop. */
#include "control/main_loop_call.h"

#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum {
    PATIENCE_MS = 10000
};

/* Lives on the stack of the thread that waits for it. */
struct errand {
    int (*run)(void *context, const struct operations *operations, struct tagway_error *error);
    void *context;
    struct tagway_error *error;
    int result;
    /* An eventfd. Unlike a condition variable, it is signalled without taking a lock. */
    int finished;
    struct errand *next;
};

struct courier {
    const struct operations *operations;
    struct loop_source wakeup;
    pthread_mutex_t lock;
    struct errand *waiting;
    bool is_closed;
};

static int fail_closed(struct tagway_error *error)
{
    return tagway_fail_because(error, "unavailable", "the gateway is stopping or reloading");
}

static void finish(struct errand *errand, int result)
{
    errand->result = result;
    ssize_t written = write(errand->finished, &(uint64_t){1}, sizeof(uint64_t));
    (void)written; /* one write cannot overflow an eventfd */
}

static void run_one(void *context)
{
    struct courier *courier = context;

    /* The lock's holder may have a low priority, and the loop must not wait for it to run. */
    if (pthread_mutex_trylock(&courier->lock) != 0) {
        loop_wake(&courier->wakeup);
        return;
    }

    struct errand *errand = courier->waiting;
    courier->waiting = errand != NULL ? errand->next : NULL;
    if (courier->waiting != NULL) {
        loop_wake(&courier->wakeup);
    }
    pthread_mutex_unlock(&courier->lock);

    if (errand != NULL) {
        finish(errand, errand->run(errand->context, courier->operations, errand->error));
    }
}

struct courier *courier_new(const struct operations *operations, struct loop *loop,
                            struct tagway_error *error)
{
    struct courier *courier = memory_new(1, sizeof *courier);

    courier->operations = operations;
    pthread_mutex_init(&courier->lock, NULL);
    if (loop_wakeup_open(&courier->wakeup, loop, run_one, courier, error) < 0) {
        courier_free(courier);
        return NULL;
    }
    return courier;
}

void courier_close(struct courier *courier)
{
    pthread_mutex_lock(&courier->lock);
    courier->is_closed = true;
    while (courier->waiting != NULL) {
        struct errand *errand = courier->waiting;

        courier->waiting = errand->next;
        finish(errand, fail_closed(errand->error));
    }
    loop_source_close(&courier->wakeup);
    pthread_mutex_unlock(&courier->lock);
}

void courier_free(struct courier *courier)
{
    pthread_mutex_destroy(&courier->lock);
    free(courier);
}

/* The link that points at `errand`, or else the one at the end of the queue. */
static struct errand **find_link(struct courier *courier, const struct errand *errand)
{
    struct errand **link = &courier->waiting;

    while (*link != NULL && *link != errand) {
        link = &(*link)->next;
    }
    return link;
}

static void hand_in(struct courier *courier, struct errand *errand)
{
    pthread_mutex_lock(&courier->lock);
    if (courier->is_closed) {
        finish(errand, fail_closed(errand->error));
    } else {
        /* Only the first in the queue rings; the loop rings again for each that follows. */
        bool is_first = courier->waiting == NULL;

        *find_link(courier, NULL) = errand;
        if (is_first) {
            loop_wake(&courier->wakeup);
        }
    }
    pthread_mutex_unlock(&courier->lock);
}

/* Does nothing to an errand that the loop has already taken: that one must be waited for. */
static void take_back(struct courier *courier, struct errand *errand)
{
    pthread_mutex_lock(&courier->lock);
    struct errand **link = find_link(courier, errand);
    if (*link != NULL) {
        *link = errand->next;
        finish(errand,
               tagway_fail_because(errand->error, "unavailable", "the gateway does not answer"));
    }
    pthread_mutex_unlock(&courier->lock);
}

int courier_run(struct courier *courier,
                int (*errand)(void *context, const struct operations *operations,
                              struct tagway_error *error),
                void *context, struct tagway_error *error)
{
    struct errand entry = {errand, context, error, .finished = eventfd(0, EFD_CLOEXEC)};
    struct pollfd finished = {entry.finished, POLLIN};
    uint64_t count;

    if (entry.finished < 0) {
        return tagway_fail_errno(error, "cannot ask the gateway");
    }

    hand_in(courier, &entry);
    while (poll(&finished, 1, PATIENCE_MS) <= 0 || read(entry.finished, &count, sizeof count) < 0) {
        take_back(courier, &entry);
    }
    close(entry.finished);
    return entry.result;
}

int errand_series_check(struct errand_series *series, const struct operations *operations,
                        struct tagway_error *error)
{
    if (!series->has_begun) {
        *series = (struct errand_series){true, operations->generation};
    }
    if (series->generation != operations->generation) {
        return tagway_fail_because(error, "unavailable",
                                   "the configuration was reloaded meanwhile; ask again");
    }
    return 0;
}
