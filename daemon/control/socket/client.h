/* Asks a running daemon through its control socket. */
#pragma once

#include <json-c/json.h>
#include <stdbool.h>
#include <stdint.h>

#include <tagway/error.h>

struct client_listener {
    /* `kind` is "row", "line" or "progress". `content` lasts only for the call. */
    void (*heard)(void *context, const char *kind, json_object *content);
    void *context;
    /* How long the daemon may stay silent, a second at least; TAGWAY_NEVER for no limit. */
    int64_t timeout_ns;
    /* Or NULL. Once `heard` has set it, the rest of the answer is dropped, which is no failure. */
    const bool *has_heard_enough;
};

/* A new request, to which more can be added. */
json_object *client_request(const char *command);

/*
 * Sends `request`, takes it, and waits for the whole answer. Returns 0, or -1 with an error whose
 * cause may be "no_daemon", "unknown_bus" or "usage".
 */
int client_ask(const char *path, json_object *request, const struct client_listener *listener,
               struct tagway_error *error);
