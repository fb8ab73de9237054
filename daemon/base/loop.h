/* The main thread's event loop, on epoll. Only loop_wake may be called from other threads. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/epoll.h>

#include <tagway/error.h>

struct loop;

/* A descriptor being watched. Its owner keeps it at one address until loop_remove. */
struct loop_watch {
    int descriptor;
    void (*ready)(void *context, uint32_t events);
    void *context;
};

struct loop *loop_new(struct tagway_error *error);
void loop_free(struct loop *loop);

/* `events` are epoll's, level-triggered. Return 0, or -1 with errno set. */
int loop_add(struct loop *loop, struct loop_watch *watch, uint32_t events);
int loop_change(struct loop *loop, struct loop_watch *watch, uint32_t events);

/* Does not close the descriptor. Any watch may be removed and freed from within any callback. */
void loop_remove(struct loop *loop, struct loop_watch *watch);

/* Runs callbacks until one calls loop_stop. */
void loop_run(struct loop *loop);
void loop_stop(struct loop *loop);

/*
 * Since when input may have lain unseen: `now_ns`, unless the loop has just begun or has just stood
 * still. It tells a standstill by a gap between its turns, so it needs a timer that fires each
 * second.
 */
int64_t loop_unseen_since(const struct loop *loop, int64_t now_ns);

/* What timers and wakeups share: a descriptor that is read empty before the callback. */
struct loop_source {
    struct loop *loop;
    struct loop_watch watch;
    void (*fired)(void *context);
    void *context;
};

/* Closes a timer or wakeup. Does nothing to a zeroed one. */
void loop_source_close(struct loop_source *source);

/* A timer on the monotonic clock. It begins unset. */
int loop_timer_open(struct loop_source *timer, struct loop *loop, void (*fired)(void *context),
                    void *context, struct tagway_error *error);

/* Fires at `time_ns` (TAGWAY_NEVER unsets it), and then every `period_ns` unless that is 0. */
void loop_timer_set(struct loop_source *timer, int64_t time_ns, int64_t period_ns);

/* Lets another thread wake the loop. Several calls of loop_wake may give one callback. */
int loop_wakeup_open(struct loop_source *wakeup, struct loop *loop, void (*fired)(void *context),
                     void *context, struct tagway_error *error);
void loop_wake(struct loop_source *wakeup);
