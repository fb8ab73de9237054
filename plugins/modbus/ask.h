/*
 * Asks a device something, so that the reply cannot be an older request's, or an echo.
 *
 * After a failure on a serial line the device first gets a resync read: a short one whose reply has
 * another shape, and whose values are not used. Once that is answered, nothing older can come. The
 * same is done after the port has opened, until no more inherited replies are expected.
 *
 * A read whose reply is in doubt, as line/sharing.h has it, is sent again. A write never is.
 */
#pragma once

#include "modbus/master.h"

/*
 * As line_exchange; or TAGWAY_PENDING, with nothing sent, while a missing or second reply is
 * being waited out. `exchange->sent_ns` stays 0 if the request itself was not sent.
 */
enum tagway_result ask(struct master *master, struct exchange *exchange, struct tagway_call *call);

/* As ask, for what must not be sent later than now: where that would wait, this gives up. Only a
 * pipeline makes it TAGWAY_PENDING. */
enum tagway_result ask_now(struct master *master, struct exchange *exchange,
                           struct tagway_call *call);

/* Whether the device answers at all. */
enum tagway_result ask_whether_there(struct master *master, struct device *device,
                                     struct tagway_call *call);

/* Passes `result` on, but turns a reply that is an exception into what that means to the core. */
enum tagway_result ask_check_exception(enum tagway_result result, const struct exchange *exchange,
                                       struct tagway_error *error);
