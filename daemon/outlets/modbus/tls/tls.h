/* Modbus/TCP Security. It is for the main thread, which never runs a handshake's steps. */
#pragma once

#include <sys/types.h>

#include "base/loop.h"

struct tls_files {
    const char *certificate;
    const char *key;
    const char *client_ca;
    const char *crl; /* may be NULL */
};

struct tls;
struct tls_session;

/* For any thread. Returns 0, or -1; the error's cause is the key of the file at fault, if one is.
 */
int tls_check(const struct tls_files *files, struct tagway_error *error);

/* NULL on failure. */
struct tls *tls_new(const struct tls_files *files, struct loop *loop, struct tagway_error *error);

/* Reads the files again, for the connections to come. After a failure the old ones stay in use. */
int tls_renew(struct tls *tls, const struct tls_files *files, struct tagway_error *error);

/* After every session has been closed. Takes NULL too. */
void tls_free(struct tls *tls);

/* Who the client's certificate says that it is. Each may be empty. */
struct tls_identity {
    const char *name;
    const char *role;
};

/* The end of a handshake, with an identity or else an error. Both last only for the call. */
typedef void tls_ready(void *context, const struct tls_identity *identity,
                       const struct tagway_error *error);

/*
 * Takes over a connected socket, and shakes hands. `ready` is called once, from the loop; the
 * caller may then watch the socket. NULL on failure, which leaves the socket to the caller.
 */
struct tls_session *tls_accept(struct tls *tls, int descriptor, tls_ready *ready, void *context);

/* At any time. It closes the socket, and `ready` is not called afterwards. */
void tls_close(struct tls_session *session);

/* As recv and send on a non-blocking socket. After EAGAIN, send the same bytes again. */
ssize_t tls_receive(struct tls_session *session, void *bytes, size_t size);
ssize_t tls_send(struct tls_session *session, const void *bytes, size_t size);

/* Whether there are bytes to receive that the socket no longer shows. */
bool tls_has_pending(const struct tls_session *session);

/* Whether the client has begun a record and not finished it. */
bool tls_is_within_record(const struct tls_session *session);
