/* What a slave asks of the service, on a port or over TCP. For the main thread. */
#pragma once

#include "outlets/modbus/service/service.h"

/* Puts the requester under this entry's rules. The entry must last until the next call. */
void slave_configure(struct requester *requester, const struct slave_config *config);

/* Writes to each of the entry's units that has writable points there. No reply follows. */
void slave_broadcast(struct service *service, const struct slave_config *config,
                     struct requester *requester, const struct frame *frame, int64_t arrived_ns);
