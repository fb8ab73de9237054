/* What the TLS module offers to the program. server/tls.h describes each operation. */
#pragma once

#include "base/module.h"
#include "outlets/modbus/tls/tls.h"

/* A `struct tls` and a `struct tls_session` each begin with a pointer to this. */
struct tls_module {
    struct module module;
    __typeof__(tls_check) *check;
    __typeof__(tls_new) *start;
    __typeof__(tls_renew) *renew;
    __typeof__(tls_free) *stop;
    __typeof__(tls_accept) *accept;
    __typeof__(tls_close) *close;
    __typeof__(tls_receive) *receive;
    __typeof__(tls_send) *send;
    __typeof__(tls_has_pending) *has_pending;
    __typeof__(tls_is_within_record) *is_within_record;
};
