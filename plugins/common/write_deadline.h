/* For a driver that may have waited since it was given a write. */
#pragma once

#include <tagway/driver.h>

/*
 * True if the client has been told that the write failed, so that nothing may be sent. It then sets
 * the call's error and its `nothing_sent`.
 */
static inline bool write_is_overdue(int64_t deadline_ns, struct tagway_call *call)
{
    if (tagway_now_ns() < deadline_ns) {
        return false;
    }
    tagway_fail_because(&call->error, "timeout", "the time was up; nothing was sent");
    call->nothing_sent = true;
    return true;
}
