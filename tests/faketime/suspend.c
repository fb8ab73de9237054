/* Preloaded, it plays a suspend: the boot clock gains an hour while the file $SUSPENDED exists. */
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): glibc's are reserved. */
int clock_gettime(clockid_t clock, struct timespec *time)
{
    const char *path = getenv("SUSPENDED");
    int status = (int)syscall(SYS_clock_gettime, clock, time);

    if (clock == CLOCK_BOOTTIME && path != NULL && access(path, F_OK) == 0) {
        time->tv_sec += 3600;
    }
    return status;
}
