/* TCP connections to devices and serial servers: "name:port", "192.0.2.7", "[2001:db8::7]:502". */
#pragma once

#include <sys/types.h>

#include <tagway/host.h>
#include <tagway/keys.h>

/* clang-format off */
/* The row of a bus's key table for the `timeout_ns` of tcp_connect, an int64_t at `offset`. */
#define TCP_CONNECT_TIMEOUT_ROW(offset) \
    {"connect_timeout", TAGWAY_DURATION, (offset), .fallback = "3s", .min = TAGWAY_MILLISECOND, \
     .max = 60 * TAGWAY_SECOND, .help = "How long connecting to the host may take."}
/* clang-format on */

/*
 * Looks the name up anew, and tries each of its addresses for `timeout_ns`. Returns a non-blocking
 * socket with no send delay and with keepalive, or -1. The look-up cannot be interrupted, and takes
 * as long as the resolver does.
 */
int tcp_connect(struct tagway_host *host, const struct tagway_host_name *address,
                int64_t timeout_ns, struct tagway_error *error);

/*
 * Whether the host has yet to acknowledge some of what was written. The kernel goes on sending that
 * for minutes, so a request that has been given up must be taken back by tcp_close.
 */
bool tcp_has_undelivered(int connection);

/* Closes the socket, and drops what is undelivered, which close() would still send. */
void tcp_close(int connection);

/*
 * Lets tcp_read wait in the kernel for up to 0.1 s, deaf to a stop, before it turns to tagway_wait.
 * A prompt reply then costs one system call in place of two. False if the connection stays as it
 * was.
 */
bool tcp_allow_brief_waits(int connection);

/* As stream_read. */
ssize_t tcp_read(struct tagway_host *host, int connection, void *bytes, size_t size,
                 int64_t deadline_ns, struct tagway_error *error);
