/* The main thread's event loop, on epoll. It is for that thread, unless stated. */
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
 * Standstills: the process was stopped or starved, or the system suspended. The loop tells one by a
 * gap between its turns, so it needs a timer that fires each second.
 */

/* `stood_still` is called before anything else in the first turn after one. NULL ends that. */
void loop_on_standstill(struct loop *loop,
                        void (*stood_still)(void *context, int64_t length_ns, int64_t suspended_ns),
                        void *context);

/* For any thread: whether there has been one since this time of clock_boot_ns. */
bool loop_stood_still_since(const struct loop *loop, int64_t boot_ns);

/* How long input may have lain unseen: 0, unless the loop has just begun or has just stood still.
 */
int64_t loop_unseen_for(const struct loop *loop);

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
