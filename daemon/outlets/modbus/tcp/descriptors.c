/*
 * Keeps clients out of the low descriptors. libmodbus waits with select, which ends at 1023; and a
 * port or the database must be able to open however many clients there are.
 */
#include "outlets/modbus/tcp/descriptors.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/select.h>
#include <unistd.h>

#include "base/log.h"

enum {
    /* What the rest of the daemon keeps where the limit is too low for FD_SETSIZE. */
    LEAST_KEPT = 256,
    /* For sockets that have been given up, but whose handshake is taking its last step. */
    SPARE = 64
};

static rlim_t lowest_for_clients(rlim_t limit, size_t max_clients)
{
    rlim_t least = limit / 2 < LEAST_KEPT ? limit / 2 : LEAST_KEPT;

    if (limit >= FD_SETSIZE + max_clients) {
        return FD_SETSIZE;
    }
    return limit > least + max_clients ? limit - max_clients : least;
}

void descriptors_prepare(size_t max_clients, int any_descriptor)
{
    rlim_t wanted = FD_SETSIZE + max_clients + SPARE;
    struct rlimit limit;

    getrlimit(RLIMIT_NOFILE, &limit);
    rlim_t reachable = limit.rlim_max < wanted ? limit.rlim_max : wanted;
    if (limit.rlim_cur < reachable &&
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){reachable, limit.rlim_max}) < 0) {
        reachable = limit.rlim_cur;
    }

    size_t room = (size_t)(reachable - lowest_for_clients(reachable, max_clients));
    if (room < max_clients) {
        log_warning("server: the limit of %zu open files leaves room for %zu clients; raise it "
                    "(LimitNOFILE) to %zu",
                    (size_t)reachable, room, (size_t)wanted);
    }

    /* Grows the kernel's table now: with threads, each doubling stops the loop for a while. */
    int highest = fcntl(any_descriptor, F_DUPFD_CLOEXEC, (int)reachable - 1);
    if (highest >= 0) {
        close(highest);
    }
}

int descriptors_copy_high(int descriptor, size_t max_clients)
{
    struct rlimit limit;

    getrlimit(RLIMIT_NOFILE, &limit);
    return fcntl(descriptor, F_DUPFD_CLOEXEC, (int)lowest_for_clients(limit.rlim_cur, max_clients));
}
