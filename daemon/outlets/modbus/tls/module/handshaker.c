/* The thread that does the arithmetic of handshakes, which takes milliseconds for each. */
#include <stdlib.h>

#include "base/memory.h"
#include "base/thread.h"
#include "outlets/modbus/tls/module/parts.h"

static void push(struct session_queue *queue, struct tls_session *session)
{
    session->next = NULL;
    *(queue->first == NULL ? &queue->first : &queue->last->next) = session;
    queue->last = session;
}

static struct tls_session *pop(struct session_queue *queue)
{
    struct tls_session *session = queue->first;

    if (session != NULL) {
        queue->first = session->next;
    }
    return session;
}

static void *work(void *context)
{
    struct tls *tls = context;

    thread_lower_priority();
    pthread_mutex_lock(&tls->lock);
    while (!tls->is_stopping) {
        struct tls_session *session = pop(&tls->waiting);

        if (session == NULL) {
            pthread_cond_wait(&tls->has_work, &tls->lock);
            continue;
        }
        pthread_mutex_unlock(&tls->lock);
        tls_session_step(session);
        pthread_mutex_lock(&tls->lock);
        push(&tls->stepped, session);
        loop_wake(&tls->wakeup);
    }
    pthread_mutex_unlock(&tls->lock);
    return NULL;
}

void handshaker_take(struct tls_session *session)
{
    struct tls *tls = session->tls;

    pthread_mutex_lock(&tls->lock);
    push(&tls->waiting, session);
    pthread_cond_signal(&tls->has_work);
    pthread_mutex_unlock(&tls->lock);
}

static void deliver(struct session_queue queue)
{
    for (struct tls_session *session; (session = pop(&queue)) != NULL;) {
        tls_session_stepped(session);
    }
}

static void collect(void *context)
{
    struct tls *tls = context;

    pthread_mutex_lock(&tls->lock);
    struct session_queue stepped = tls->stepped;
    tls->stepped = (struct session_queue){0};
    pthread_mutex_unlock(&tls->lock);

    deliver(stepped);
}

struct tls *handshaker_start(const struct tls_files *files, struct loop *loop,
                             struct tagway_error *error)
{
    struct tls *tls = memory_new(1, sizeof *tls);

    pthread_mutex_init(&tls->lock, NULL);
    pthread_cond_init(&tls->has_work, NULL);
    tls->loop = loop;
    tls->context = tls_context_new(files, error);
    tls->has_thread = tls->context != NULL &&
                      loop_wakeup_open(&tls->wakeup, loop, collect, tls, error) == 0 &&
                      thread_start(&tls->thread, "tls", work, tls, error) == 0;
    if (!tls->has_thread) {
        handshaker_stop(tls);
        return NULL;
    }
    return tls;
}

/* Each session holds a reference to the context that it began with. */
int handshaker_renew(struct tls *tls, const struct tls_files *files, struct tagway_error *error)
{
    SSL_CTX *context = tls_context_new(files, error);

    if (context == NULL) {
        return -1;
    }
    SSL_CTX_free(tls->context);
    tls->context = context;
    return 0;
}

void handshaker_stop(struct tls *tls)
{
    if (tls->has_thread) {
        pthread_mutex_lock(&tls->lock);
        tls->is_stopping = true;
        pthread_cond_signal(&tls->has_work);
        pthread_mutex_unlock(&tls->lock);
        pthread_join(tls->thread, NULL);
    }

    /* These have all been closed, and are freed on their return. */
    deliver(tls->waiting);
    deliver(tls->stepped);
    loop_source_close(&tls->wakeup);
    SSL_CTX_free(tls->context);
    pthread_cond_destroy(&tls->has_work);
    pthread_mutex_destroy(&tls->lock);
    free(tls);
}
