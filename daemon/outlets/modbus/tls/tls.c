/* Passes the server's calls on to the module that has OpenSSL. */
#include "outlets/modbus/tls/tls.h"

#include <stddef.h>

#include "outlets/modbus/tls/module/module.h"

static const struct tls_module *module_of(const void *tls_or_session)
{
    return *(const struct tls_module *const *)tls_or_session;
}

int tls_check(const struct tls_files *files, struct tagway_error *error)
{
    const struct tls_module *module = module_load("tls", error);

    return module != NULL ? module->check(files, error) : -1;
}

struct tls *tls_new(const struct tls_files *files, struct loop *loop, struct tagway_error *error)
{
    const struct tls_module *module = module_load("tls", error);

    return module != NULL ? module->start(files, loop, error) : NULL;
}

int tls_renew(struct tls *tls, const struct tls_files *files, struct tagway_error *error)
{
    return module_of(tls)->renew(tls, files, error);
}

void tls_free(struct tls *tls)
{
    if (tls != NULL) {
        module_of(tls)->stop(tls);
    }
}

struct tls_session *tls_accept(struct tls *tls, int descriptor, tls_ready *ready, void *context)
{
    return module_of(tls)->accept(tls, descriptor, ready, context);
}

void tls_close(struct tls_session *session)
{
    module_of(session)->close(session);
}

ssize_t tls_receive(struct tls_session *session, void *bytes, size_t size)
{
    return module_of(session)->receive(session, bytes, size);
}

ssize_t tls_send(struct tls_session *session, const void *bytes, size_t size)
{
    return module_of(session)->send(session, bytes, size);
}

bool tls_has_pending(const struct tls_session *session)
{
    return module_of(session)->has_pending(session);
}

bool tls_is_within_record(const struct tls_session *session)
{
    return module_of(session)->is_within_record(session);
}
