/* The qualities of logged samples. */
#include "outlets/history/store/logged_sample.h"

static const enum tagway_quality live_qualities[] = {
    [LOGGED_GOOD] = TAGWAY_QUALITY_GOOD,       [LOGGED_SIMULATED] = TAGWAY_QUALITY_SIMULATED,
    [LOGGED_WAITING] = TAGWAY_QUALITY_WAITING, [LOGGED_STALE] = TAGWAY_QUALITY_STALE,
    [LOGGED_OFFLINE] = TAGWAY_QUALITY_OFFLINE, [LOGGED_REFUSED] = TAGWAY_QUALITY_REFUSED,
    [LOGGED_INVALID] = TAGWAY_QUALITY_INVALID,
};

enum logged_quality logged_quality_of(enum tagway_quality quality)
{
    enum logged_quality found = LOGGED_GOOD;

    while (found < LOGGED_INVALID && live_qualities[found] != quality) {
        found++;
    }
    return found;
}

const char *logged_quality_name(enum logged_quality quality)
{
    if (quality <= LOGGED_INVALID) {
        return quality_name(live_qualities[quality]);
    }
    return quality == LOGGED_STOPPED ? "stopped" : "lost";
}
