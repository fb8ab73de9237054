/* Loads the certificates, and sets the rules for handshakes. */
#include <openssl/err.h>
#include <string.h>

#include "outlets/modbus/tls/module/parts.h"

enum {
    /* Keys of 112 bits' strength at least: RSA 2048, and no SHA-1 signatures. */
    SECURITY_LEVEL = 2
};

/* For TLS 1.2. The last is the one suite that older Modbus/TCP Security clients may have. */
static const char ciphers[] = "ECDHE+AESGCM:ECDHE+CHACHA20:ECDHE-RSA-AES128-SHA256:"
                              "ECDHE-ECDSA-AES128-SHA256:AES128-SHA256";

const char *tls_take_reason(void)
{
    unsigned long code = ERR_get_error();
    const char *reason = ERR_SYSTEM_ERROR(code) ? strerrordesc_np(ERR_GET_REASON(code))
                                                : ERR_reason_error_string(code);

    ERR_clear_error();
    return reason != NULL ? reason : "the connection ended";
}

static int fail(struct tagway_error *error, const char *key, const char *path, const char *expected)
{
    return tagway_fail_because(error, key, "cannot use %s as %s: %s", path, expected,
                               tls_take_reason());
}

static int load_own(SSL_CTX *context, const struct tls_files *files, struct tagway_error *error)
{
    static const char *const key_kind = "the certificate's key, in PEM with no passphrase";

    /* With no passphrase at all, OpenSSL would ask for one on the terminal. */
    SSL_CTX_set_default_passwd_cb_userdata(context, (char[]){""});
    bool has_certificate = SSL_CTX_use_certificate_chain_file(context, files->certificate) == 1;
    bool has_key = has_certificate &&
                   SSL_CTX_use_PrivateKey_file(context, files->key, SSL_FILETYPE_PEM) == 1 &&
                   SSL_CTX_check_private_key(context) == 1;
    SSL_CTX_set_default_passwd_cb_userdata(context, NULL);

    if (!has_certificate) {
        return fail(error, "certificate", files->certificate, "a certificate in PEM");
    }
    return has_key ? 0 : fail(error, "key", files->key, key_kind);
}

static int load_trust(SSL_CTX *context, const struct tls_files *files, struct tagway_error *error)
{
    X509_STORE *store = SSL_CTX_get_cert_store(context);
    STACK_OF(X509_NAME) *names = SSL_CTX_load_verify_file(context, files->client_ca) == 1
                                     ? SSL_load_client_CA_file(files->client_ca)
                                     : NULL;

    if (names == NULL) {
        return fail(error, "client_ca", files->client_ca, "certificates in PEM");
    }
    SSL_CTX_set_client_CA_list(context, names);
    if (files->crl == NULL) {
        return 0;
    }

    X509_LOOKUP *lookup = X509_STORE_add_lookup(store, X509_LOOKUP_file());
    if (lookup == NULL || X509_load_crl_file(lookup, files->crl, X509_FILETYPE_PEM) <= 0) {
        return fail(error, "crl", files->crl, "revocation lists in PEM");
    }
    X509_STORE_set_flags(store, X509_V_FLAG_CRL_CHECK);
    return 0;
}

/* No renegotiation, which would run on the main thread; no resumption, which skips the checks. */
static void set_rules(SSL_CTX *context)
{
    if (SSL_CTX_get_min_proto_version(context) < TLS1_2_VERSION) {
        SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
    }
    if (SSL_CTX_get_security_level(context) < SECURITY_LEVEL) {
        SSL_CTX_set_security_level(context, SECURITY_LEVEL);
    }
    SSL_CTX_set_cipher_list(context, ciphers);
    SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_TICKET |
                                     SSL_OP_CIPHER_SERVER_PREFERENCE |
                                     SSL_OP_IGNORE_UNEXPECTED_EOF);
    SSL_CTX_set_num_tickets(context, 0);
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER |
                                  SSL_MODE_RELEASE_BUFFERS);
    /* One read would otherwise go on for as long as the client sends records that hold no data. */
    SSL_CTX_clear_mode(context, SSL_MODE_AUTO_RETRY);
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
}

SSL_CTX *tls_context_new(const struct tls_files *files, struct tagway_error *error)
{
    SSL_CTX *context = SSL_CTX_new(TLS_server_method());

    if (context == NULL) {
        tagway_fail(error, "cannot set up TLS: %s", tls_take_reason());
        return NULL;
    }

    set_rules(context);
    if (load_own(context, files, error) < 0 || load_trust(context, files, error) < 0) {
        SSL_CTX_free(context);
        return NULL;
    }
    ERR_clear_error();
    return context;
}

int tls_context_check(const struct tls_files *files, struct tagway_error *error)
{
    SSL_CTX *context = tls_context_new(files, error);
    int result = context != NULL ? 0 : -1;

    SSL_CTX_free(context);
    return result;
}
