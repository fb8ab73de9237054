/*
 * Judges the Host header. A web site can point its own name at the gateway's address (DNS
 * rebinding) and so read it through a visitor's browser; only this header gives that away. Pure.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Whether `name` could be a name in the DNS. */
bool host_name_is_sound(const char *name);

/* Whether the header holds an IP address or one of `names`, with or without a port. */
bool host_name_is_accepted(const char *header, const char *const *names, size_t name_count);
