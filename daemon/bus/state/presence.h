/* Whether each device is online, and when a lost one is asked whether it is back. */
#pragma once

#include "bus/state/report.h"

/* Free it with free(). */
struct presence *presence_new(const struct tagway_host *host);

enum presence_state presence_of(const struct tagway_host *host, size_t device_index);

/* How many of the device's requests have failed in a row. */
unsigned presence_failures(const struct tagway_host *host, size_t device_index);

/* The device has answered or sent something; or a request of `took_ns` has got no usable answer. */
void presence_heard(struct tagway_host *host, size_t device_index, int64_t now_ns);
void presence_failed(struct tagway_host *host, size_t device_index,
                     const struct tagway_error *error, int64_t took_ns);

/* A write has ended with this result. */
void presence_written(struct tagway_host *host, size_t device_index, enum tagway_result result,
                      const struct tagway_error *error);

/* With no line in the log, as when the whole bus is down. */
void presence_take_offline(struct tagway_host *host, size_t device_index);

/* The port has been opened: the device is set up and read as soon as possible. */
void presence_begin(struct tagway_host *host, size_t device_index);

/* In place of that, after a reload that kept the port: it goes on as it was on the old bus. */
void presence_inherit(struct tagway_host *host, size_t device_index, const struct tagway_host *old,
                      size_t old_index);

/* The job with which to probe an offline device, and when. NULL if it is not to be probed. */
struct job *presence_next_probe(struct tagway_host *host, size_t device_index, int64_t *time_ns);

/* Until then no device is probed, so that the others get their share of the line. */
int64_t presence_probes_allowed_at(const struct tagway_host *host);

/* Takes offline the devices that have stopped sending. Returns when to call it again. */
int64_t presence_check_silence(struct tagway_host *host, int64_t now_ns);

/* Whether there are polled devices, and every device has been offline for `reopen_after`. */
bool presence_is_line_silent(const struct tagway_host *host, int64_t now_ns);

/* Once a second: renews the devices' own tags. */
void presence_renew(struct tagway_host *host);
