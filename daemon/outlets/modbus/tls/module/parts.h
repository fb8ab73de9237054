/* What the files of TLS share. Private to this folder. */
#pragma once

#include <openssl/ssl.h>
#include <pthread.h>
#include <stdatomic.h>

#include "outlets/modbus/tls/tls.h"

struct tls_session {
    struct tls *tls;
    /* A reference of its own, since a reload may replace the server's during the handshake. */
    SSL_CTX *settings;
    SSL *ssl;
    struct loop_watch watch;
    bool is_watched;
    /* The handshaker has it, and the main thread may touch only `is_closed`. */
    bool is_with_handshaker;
    atomic_bool is_closed;
    bool is_established;
    /* The size of a write that has to be repeated, or 0. */
    size_t unfinished_size;
    /* From the last step: the events to wait for; or none, and then `error` if it failed. */
    uint32_t awaited;
    bool has_failed;
    struct tagway_error error;
    tls_ready *ready;
    void *context;
    struct tls_session *next;
};

struct session_queue {
    struct tls_session *first;
    struct tls_session *last;
};

struct tls {
    /* Only the main thread touches it. */
    SSL_CTX *context;
    struct loop *loop;
    struct loop_source wakeup;
    pthread_t thread;
    bool has_thread;
    pthread_mutex_t lock;
    pthread_cond_t has_work;
    /* Under the lock. */
    struct session_queue waiting;
    struct session_queue stepped;
    bool is_stopping;
};

extern const struct tls_module tls_module;

/* context.c. The caller frees the context; NULL on failure. */
SSL_CTX *tls_context_new(const struct tls_files *files, struct tagway_error *error);
__typeof__(*tls_module.check) tls_context_check;

/* OpenSSL's words for this thread's first error. It forgets them all. */
const char *tls_take_reason(void);

/* handshaker.c */
__typeof__(*tls_module.start) handshaker_start;
__typeof__(*tls_module.renew) handshaker_renew;
__typeof__(*tls_module.stop) handshaker_stop;

/* Has the session take one step on the other thread. */
void handshaker_take(struct tls_session *session);

/* session.c */
__typeof__(*tls_module.accept) tls_session_accept;
__typeof__(*tls_module.close) tls_session_close;
__typeof__(*tls_module.receive) tls_session_receive;
__typeof__(*tls_module.send) tls_session_send;
__typeof__(*tls_module.has_pending) tls_session_has_pending;
__typeof__(*tls_module.is_within_record) tls_session_is_within_record;

/* The step, which never waits for the client; and its end, on the main thread. */
void tls_session_step(struct tls_session *session);
void tls_session_stepped(struct tls_session *session);
