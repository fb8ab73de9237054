/* The event loop, its timers and its wakeups. */
#include "base/loop.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/memory.h"

enum {
    BATCH_SIZE = 128
};

static const int64_t longest_sleep_ns = 1200 * TAGWAY_MILLISECOND;
static const int64_t shortest_standstill_ns = TAGWAY_SECOND;
/* What has piled up during a standstill takes some turns to be accepted and read. */
static const int64_t catching_up_ns = TAGWAY_SECOND;

struct loop {
    int epoll;
    bool stopping;
    /* On the boot clock; 0 before the first turn, which ends a standstill of unknown length. */
    _Atomic int64_t woke_ns;
    _Atomic int64_t standstill_ended_ns;
    int64_t standstill_began_ns;
    /* How far the monotonic clock had fallen behind by the end of that standstill. */
    int64_t suspended_ns;
    void (*stood_still)(void *context, int64_t length_ns, int64_t suspended_ns);
    void *standstill_context;
    /* The events being handed out, so that loop_remove can strike a watch from them. */
    struct epoll_event batch[BATCH_SIZE];
    int batch_count;
};

struct loop *loop_new(struct tagway_error *error)
{
    int epoll = epoll_create1(EPOLL_CLOEXEC);
    if (epoll < 0) {
        tagway_fail_errno(error, "cannot create the event loop");
        return NULL;
    }

    struct loop *loop = memory_new(1, sizeof *loop);
    loop->epoll = epoll;
    return loop;
}

void loop_free(struct loop *loop)
{
    if (loop != NULL) {
        close(loop->epoll);
        free(loop);
    }
}

static int control(struct loop *loop, int operation, struct loop_watch *watch, uint32_t events)
{
    struct epoll_event event = {.events = events, .data.ptr = watch};

    return epoll_ctl(loop->epoll, operation, watch->descriptor, &event);
}

int loop_add(struct loop *loop, struct loop_watch *watch, uint32_t events)
{
    return control(loop, EPOLL_CTL_ADD, watch, events);
}

int loop_change(struct loop *loop, struct loop_watch *watch, uint32_t events)
{
    return control(loop, EPOLL_CTL_MOD, watch, events);
}

void loop_remove(struct loop *loop, struct loop_watch *watch)
{
    control(loop, EPOLL_CTL_DEL, watch, 0);
    for (int i = 0; i < loop->batch_count; i++) {
        if (loop->batch[i].data.ptr == watch) {
            loop->batch[i].data.ptr = NULL;
        }
    }
}

static void note_turn(struct loop *loop)
{
    int64_t before_ns = loop->woke_ns;
    int64_t now_ns = clock_boot_ns();

    if (now_ns - before_ns > longest_sleep_ns) {
        int64_t suspended_before_ns = loop->suspended_ns;

        loop->suspended_ns = clock_suspended_ns();
        loop->standstill_began_ns = before_ns;
        loop->standstill_ended_ns = now_ns;
        if (before_ns != 0 && loop->stood_still != NULL) {
            loop->stood_still(loop->standstill_context, now_ns - before_ns,
                              clock_max(loop->suspended_ns - suspended_before_ns, 0));
        }
    }
    atomic_store_explicit(&loop->woke_ns, now_ns, memory_order_release);
}

void loop_run(struct loop *loop)
{
    while (!loop->stopping) {
        loop->batch_count = epoll_wait(loop->epoll, loop->batch, BATCH_SIZE, -1);
        note_turn(loop);

        for (int i = 0; i < loop->batch_count; i++) {
            struct loop_watch *watch = loop->batch[i].data.ptr;

            if (watch != NULL) {
                watch->ready(watch->context, loop->batch[i].events);
            }
        }
        loop->batch_count = 0;
    }
    loop->stopping = false;
}

void loop_on_standstill(struct loop *loop,
                        void (*stood_still)(void *context, int64_t length_ns, int64_t suspended_ns),
                        void *context)
{
    loop->stood_still = stood_still;
    loop->standstill_context = context;
}

/* Another thread may be the first to run again, before the loop has noticed the gap. */
bool loop_stood_still_since(const struct loop *loop, int64_t boot_ns)
{
    int64_t now_ns = clock_boot_ns();
    int64_t woke_ns = loop->woke_ns;

    if (now_ns - boot_ns < shortest_standstill_ns || woke_ns == 0) {
        return false;
    }
    return now_ns - woke_ns > longest_sleep_ns ||
           loop->standstill_ended_ns - boot_ns >= shortest_standstill_ns;
}

int64_t loop_unseen_for(const struct loop *loop)
{
    int64_t now_ns = clock_boot_ns();

    if (now_ns - loop->standstill_ended_ns < catching_up_ns) {
        return now_ns - loop->standstill_began_ns;
    }
    return now_ns - loop->woke_ns > longest_sleep_ns ? now_ns - loop->woke_ns : 0;
}

void loop_stop(struct loop *loop)
{
    loop->stopping = true;
}

static void source_ready(void *context, uint32_t events)
{
    struct loop_source *source = context;
    uint64_t count;

    if (read(source->watch.descriptor, &count, sizeof count) == sizeof count) {
        source->fired(source->context);
    }
}

static int source_open(struct loop_source *source, struct loop *loop, int descriptor,
                       struct tagway_error *error)
{
    if (descriptor < 0) {
        return tagway_fail_errno(error, "cannot create an event source");
    }

    source->watch = (struct loop_watch){descriptor, source_ready, source};
    if (loop_add(loop, &source->watch, EPOLLIN) < 0) {
        tagway_fail_errno(error, "cannot watch an event source");
        close(descriptor);
        return -1;
    }
    source->loop = loop;
    return 0;
}

void loop_source_close(struct loop_source *source)
{
    if (source->loop != NULL) {
        loop_remove(source->loop, &source->watch);
        close(source->watch.descriptor);
        source->loop = NULL;
    }
}

int loop_timer_open(struct loop_source *timer, struct loop *loop, void (*fired)(void *context),
                    void *context, struct tagway_error *error)
{
    *timer = (struct loop_source){.fired = fired, .context = context};
    return source_open(timer, loop, timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC),
                       error);
}

void loop_timer_set(struct loop_source *timer, int64_t time_ns, int64_t period_ns)
{
    struct itimerspec setting = {0};

    if (time_ns != TAGWAY_NEVER) {
        setting.it_value = clock_timespec(clock_max(time_ns, 1));
        setting.it_interval = clock_timespec(period_ns);
    }
    timerfd_settime(timer->watch.descriptor, TFD_TIMER_ABSTIME, &setting, NULL);
}

int loop_wakeup_open(struct loop_source *wakeup, struct loop *loop, void (*fired)(void *context),
                     void *context, struct tagway_error *error)
{
    *wakeup = (struct loop_source){.fired = fired, .context = context};
    return source_open(wakeup, loop, eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC), error);
}

void loop_wake(struct loop_source *wakeup)
{
    eventfd_write(wakeup->watch.descriptor, 1);
}
