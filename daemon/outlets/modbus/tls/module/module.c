/* The module's table of operations. */
#include "outlets/modbus/tls/module/parts.h"

MODULE_EXPORT const struct tls_module tls_module = {
    .module = {TAGWAY_VERSION},
    .check = tls_context_check,
    .start = handshaker_start,
    .renew = handshaker_renew,
    .stop = handshaker_stop,
    .accept = tls_session_accept,
    .close = tls_session_close,
    .receive = tls_session_receive,
    .send = tls_session_send,
    .has_pending = tls_session_has_pending,
    .is_within_record = tls_session_is_within_record,
};
