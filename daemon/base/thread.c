/* Starts and joins threads. */
#include "base/thread.h"

#include <errno.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/text/text.h"

enum {
    THREAD_NAME_SIZE = 16,
    SMALL_STACK_BYTES = 512 * 1024,
    NICENESS_ADDED = 5
};

static int start(pthread_t *thread, const pthread_attr_t *attributes, const char *name,
                 void *(*body)(void *), void *context, struct tagway_error *error)
{
    sigset_t all;
    sigset_t before;
    char short_name[THREAD_NAME_SIZE];

    sigfillset(&all);
    sigdelset(&all, SIGSEGV);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int failure = pthread_create(thread, attributes, body, context);
    pthread_sigmask(SIG_SETMASK, &before, NULL);

    if (failure != 0) {
        errno = failure;
        return tagway_fail_errno(error, "cannot start a thread");
    }
    text_copy(short_name, sizeof short_name, name);
    pthread_setname_np(*thread, short_name);
    return 0;
}

int thread_start(pthread_t *thread, const char *name, void *(*body)(void *), void *context,
                 struct tagway_error *error)
{
    return start(thread, NULL, name, body, context, error);
}

int thread_start_small(pthread_t *thread, const char *name, void *(*body)(void *), void *context,
                       struct tagway_error *error)
{
    pthread_attr_t attributes;

    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, SMALL_STACK_BYTES);
    int status = start(thread, &attributes, name, body, context, error);
    pthread_attr_destroy(&attributes);
    return status;
}

void thread_lower_priority(void)
{
    id_t thread = (id_t)gettid();

    setpriority(PRIO_PROCESS, thread, getpriority(PRIO_PROCESS, thread) + NICENESS_ADDED);
}

bool thread_join_by(pthread_t thread, int64_t deadline_ns)
{
    /* pthread_timedjoin_np follows the wall clock, and TSan does not know pthread_clockjoin_np. */
    const struct timespec pause = clock_timespec(TAGWAY_MILLISECOND);

    while (pthread_tryjoin_np(thread, NULL) != 0) {
        if (tagway_now_ns() >= deadline_ns) {
            return false;
        }
        nanosleep(&pause, NULL);
    }
    return true;
}
