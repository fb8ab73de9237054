/* A bus's port: opening it, listening to it, and opening it again after it was lost. */
#pragma once

#include "bus/host.h"

/* Free it with free(). */
struct port *port_new(void);

bool port_is_open(const struct tagway_host *host);

/* When it was opened; or, while it is closed, when to try again. */
int64_t port_opened_at(const struct tagway_host *host);
int64_t port_retry_at(const struct tagway_host *host);

void port_try_open(struct tagway_host *host);
void port_close(struct tagway_host *host);
void port_lose(struct tagway_host *host, const struct tagway_error *error);

/* The driver has moved the open port of `old` to `host`. */
void port_take_over(struct tagway_host *host, struct tagway_host *old);

/* Whether the driver wants `receive` called at all. */
bool port_is_watched(const struct tagway_host *host);

/* Sleeps until the bus is woken or `wake_ns`, and lets the driver receive if it has reason to. */
void port_listen(struct tagway_host *host, int64_t wake_ns);

/* Once a second. */
void port_summarise_log(struct tagway_host *host);
