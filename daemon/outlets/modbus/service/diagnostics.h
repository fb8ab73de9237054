/* The functions that are about the server itself. Pure; each returns the size of its reply. */
#pragma once

#include "modbus/protocol/frame.h"
#include "outlets/modbus/service/peer.h"

/* Function 8. */
size_t diagnostics_answer(const struct frame *frame, const struct traffic *totals,
                          struct peer *peer, uint8_t *reply);

/* Function 17. */
size_t diagnostics_report_id(const struct frame *frame, uint8_t *reply);

/* Function 43. `description` may be NULL. */
size_t diagnostics_identify(const struct frame *frame, const char *description, uint8_t *reply);
