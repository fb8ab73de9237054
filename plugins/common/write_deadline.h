/* For a driver that may have waited since it was given a write. */
#pragma once

#include <tagway/host.h>

/* True, with `error` set, if the client has been told that it failed: nothing may then be sent. */
static inline bool write_is_overdue(int64_t deadline_ns, struct tagway_error *error)
{
    if (tagway_now_ns() < deadline_ns) {
        return false;
    }
    tagway_fail_because(error, "timeout", "the time was up; nothing was sent");
    return true;
}
