/* What a driver has read: the tagway_put functions, and tagway_commit. */
#pragma once

#include "bus/host.h"

/* Free it with free(). */
struct readings *readings_new(void);

/* Before a step of a job that began at this time of the boot clock. */
void readings_begin_job(struct tagway_host *host, int64_t boot_ns);

/* After each of the driver's operations: publishes what it put, unless it failed. */
void readings_end_operation(struct tagway_host *host, enum tagway_result result);

enum recording {
    RECORDING_NONE,
    RECORDING_RUNS,
    RECORDING_ENDED
};

/* Whether the values come from a recording: see tagway_recording_started. */
enum recording readings_recording(const struct tagway_host *host);
