/* One client's TLS: its handshake, the identity in its certificate, and its bytes. */
#include <errno.h>
#include <openssl/err.h>
#include <openssl/x509v3.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/text/text.h"
#include "outlets/modbus/tls/module/parts.h"

enum {
    IDENTITY_SIZE = 256
};

/* The extension in which Modbus/TCP Security puts a client's role, as a UTF8String. */
static const char role_oid[] = "1.3.6.1.4.1.50316.802.1";

static void unwatch(struct tls_session *session)
{
    if (session->is_watched) {
        loop_remove(session->tls->loop, &session->watch);
    }
    session->is_watched = false;
}

static void socket_ready(void *context, uint32_t events)
{
    struct tls_session *session = context;

    unwatch(session);
    session->is_with_handshaker = true;
    handshaker_take(session);
}

struct tls_session *tls_session_accept(struct tls *tls, int descriptor, tls_ready *ready,
                                       void *context)
{
    struct tls_session *session = memory_new(1, sizeof *session);

    *session = (struct tls_session){
        .tls = tls,
        .settings = tls->context,
        .watch = {descriptor, socket_ready, session},
        .is_watched = true,
        .ready = ready,
        .context = context,
    };
    if (loop_add(tls->loop, &session->watch, EPOLLIN) < 0) {
        free(session);
        return NULL;
    }
    SSL_CTX_up_ref(session->settings);
    return session;
}

void tls_session_close(struct tls_session *session)
{
    atomic_store(&session->is_closed, true);
    if (session->is_with_handshaker) {
        return;
    }

    unwatch(session);
    if (session->is_established && !session->has_failed) {
        SSL_shutdown(session->ssl);
        ERR_clear_error();
    }
    SSL_free(session->ssl);
    SSL_CTX_free(session->settings);
    close(session->watch.descriptor);
    free(session);
}

static void fail_handshake(struct tls_session *session)
{
    long verdict = session->ssl != NULL ? SSL_get_verify_result(session->ssl) : X509_V_OK;
    const char *reason = tls_take_reason();

    session->has_failed = true;
    if (verdict != X509_V_OK) {
        tagway_fail(&session->error, "its certificate is not accepted: %s",
                    X509_verify_cert_error_string(verdict));
    } else {
        tagway_fail(&session->error, "%s", reason);
    }
}

void tls_session_step(struct tls_session *session)
{
    session->awaited = 0;
    if (atomic_load(&session->is_closed)) {
        return;
    }
    if (session->ssl == NULL) {
        session->ssl = SSL_new(session->settings);
        if (session->ssl == NULL || SSL_set_fd(session->ssl, session->watch.descriptor) != 1) {
            fail_handshake(session);
            return;
        }
    }

    int outcome = SSL_get_error(session->ssl, SSL_accept(session->ssl));
    if (outcome == SSL_ERROR_WANT_READ || outcome == SSL_ERROR_WANT_WRITE) {
        session->awaited = outcome == SSL_ERROR_WANT_READ ? EPOLLIN : EPOLLOUT;
    } else if (outcome != SSL_ERROR_NONE) {
        fail_handshake(session);
    }
}

/* Text that is too long or has a NUL in it stays empty, so that it cannot pass for its beginning.
 */
static void take_text(const ASN1_STRING *string, char text[IDENTITY_SIZE])
{
    unsigned char *utf8 = NULL;
    int length = string != NULL ? ASN1_STRING_to_UTF8(&utf8, string) : -1;

    if (length > 0 && length < IDENTITY_SIZE && memchr(utf8, '\0', (size_t)length) == NULL) {
        memcpy(text, utf8, (size_t)length);
        text[length] = '\0';
    }
    OPENSSL_free(utf8);
}

static void read_name(const X509 *certificate, char name[IDENTITY_SIZE])
{
    const X509_NAME *subject = X509_get_subject_name(certificate);
    int at = X509_NAME_get_index_by_NID(subject, NID_commonName, -1);

    if (at >= 0) {
        take_text(X509_NAME_ENTRY_get_data(X509_NAME_get_entry(subject, at)), name);
    }
}

/* A certificate with two roles has none. */
static void read_role(const X509 *certificate, char role[IDENTITY_SIZE])
{
    ASN1_OBJECT *oid = OBJ_txt2obj(role_oid, 1);
    int at = oid != NULL ? X509_get_ext_by_OBJ(certificate, oid, -1) : -1;

    if (at >= 0 && X509_get_ext_by_OBJ(certificate, oid, at) < 0) {
        const ASN1_OCTET_STRING *data = X509_EXTENSION_get_data(X509_get_ext(certificate, at));
        const unsigned char *bytes = ASN1_STRING_get0_data(data);
        ASN1_UTF8STRING *string = d2i_ASN1_UTF8STRING(NULL, &bytes, ASN1_STRING_length(data));

        take_text(string, role);
        ASN1_UTF8STRING_free(string);
    }
    ASN1_OBJECT_free(oid);
}

static void announce(struct tls_session *session)
{
    const X509 *certificate = SSL_get0_peer_certificate(session->ssl);
    char name[IDENTITY_SIZE] = "";
    char role[IDENTITY_SIZE] = "";

    read_name(certificate, name);
    read_role(certificate, role);
    ERR_clear_error();
    session->is_established = true;
    session->ready(session->context, &(struct tls_identity){name, role}, NULL);
}

void tls_session_stepped(struct tls_session *session)
{
    session->is_with_handshaker = false;
    if (atomic_load(&session->is_closed)) {
        tls_session_close(session);
    } else if (session->has_failed) {
        session->ready(session->context, NULL, &session->error);
    } else if (session->awaited == 0) {
        announce(session);
    } else if (loop_add(session->tls->loop, &session->watch, session->awaited) == 0) {
        session->is_watched = true;
    } else {
        tagway_fail_errno(&session->error, "cannot watch the connection");
        session->ready(session->context, NULL, &session->error);
    }
}

/* The thread's queue of errors must have been empty before the call that gave `result`. */
static ssize_t as_system_call(struct tls_session *session, int result, int retry)
{
    int outcome = SSL_get_error(session->ssl, result);

    if (outcome == SSL_ERROR_NONE) {
        return result;
    }
    if (outcome == SSL_ERROR_ZERO_RETURN && retry == SSL_ERROR_WANT_READ) {
        return 0;
    }

    ERR_clear_error();
    session->has_failed = outcome != retry;
    errno = outcome == retry ? EAGAIN : EPROTO;
    return -1;
}

ssize_t tls_session_receive(struct tls_session *session, void *bytes, size_t size)
{
    ERR_clear_error();
    return as_system_call(session, SSL_read(session->ssl, bytes, (int)size), SSL_ERROR_WANT_READ);
}

/* OpenSSL wants a write repeated with the same size, though the caller may have more by then. */
ssize_t tls_session_send(struct tls_session *session, const void *bytes, size_t size)
{
    size_t offered = session->unfinished_size > 0 ? session->unfinished_size : size;

    ERR_clear_error();
    ssize_t sent =
        as_system_call(session, SSL_write(session->ssl, bytes, (int)offered), SSL_ERROR_WANT_WRITE);
    session->unfinished_size = sent < 0 ? offered : 0;
    return sent;
}

bool tls_session_has_pending(const struct tls_session *session)
{
    return SSL_pending(session->ssl) > 0;
}

/* "RB" is the state between a record's header and its body. */
bool tls_session_is_within_record(const struct tls_session *session)
{
    return SSL_has_pending(session->ssl) || text_equal(SSL_rstate_string(session->ssl), "RB");
}
