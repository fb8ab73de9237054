/* Modbus/TCP Security. It is for the main thread, which never runs a handshake's steps. */
#pragma once

#include <sys/types.h>

#include "base/loop.h"
#include "base/module.h"

struct tls_files {
    const char *certificate;
    const char *key;
    const char *client_ca;
    const char *crl; /* may be NULL */
};

struct tls;
struct tls_session;

/* Who the client's certificate says that it is. Each may be empty. */
struct tls_identity {
    const char *name;
    const char *role;
};

/* The end of a handshake, with an identity or else an error. Both last only for the call. */
typedef void tls_ready(void *context, const struct tls_identity *identity,
                       const struct tagway_error *error);

/* What module_load("tls") gives. */
struct tls_module {
    struct module module;

    /* For any thread. Returns 0, or -1 with the key of the file at fault, if any, as the cause. */
    int (*check)(const struct tls_files *files, struct tagway_error *error);

    /* NULL on failure. */
    struct tls *(*start)(const struct tls_files *files, struct loop *loop,
                         struct tagway_error *error);

    /* Reads the files again, for new connections. After a failure the old ones stay in use. */
    int (*renew)(struct tls *tls, const struct tls_files *files, struct tagway_error *error);

    /* After every session has been closed. */
    void (*stop)(struct tls *tls);

    /*
     * Takes over a connected socket, and shakes hands. `ready` is called once, from the loop; the
     * caller may then watch the socket. NULL on failure, which leaves the socket to the caller.
     */
    struct tls_session *(*accept)(struct tls *tls, int descriptor, tls_ready *ready, void *context);

    /* At any time. It closes the socket, and `ready` is not called afterwards. */
    void (*close)(struct tls_session *session);

    /* As recv and send on a non-blocking socket. After EAGAIN, send the same bytes again. */
    ssize_t (*receive)(struct tls_session *session, void *bytes, size_t size);
    ssize_t (*send)(struct tls_session *session, const void *bytes, size_t size);

    /* Whether there are bytes to receive that the socket no longer shows. */
    bool (*has_pending)(const struct tls_session *session);

    /* Whether the client has begun a record and not finished it. */
    bool (*is_within_record)(const struct tls_session *session);
};
