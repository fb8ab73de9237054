/* The inside of a gateway. Private to gateway/. */
#pragma once

#include "base/log.h"
#include "gateway/gateway.h"
#include "gateway/loader.h"
#include "gateway/outlets.h"
#include "gateway/retirement.h"

struct reload {
    struct loader loader;
    struct loop_source timer;
    struct retirement *retirements;
    bool is_running;
    bool is_wanted_again;
    bool has_failed_in_part;
    /* Who waits for the reload that runs, and for the one after it. */
    struct reload_request *waiting;
    struct reload_request *queued;
    FILE *report;
    char *report_text;
    size_t report_size;
};

struct gateway {
    struct loop *loop;
    struct gateway_options options;
    /* The caller's; and the one that the last reload brought, or NULL. */
    const struct configuration *first_configuration;
    struct configuration *reloaded_configuration;
    struct generation *generation;
    struct gateway_view parts;
    struct outlets *outlets;
    int64_t started_ns;
    struct loop_source expiry;
    struct loop_source heartbeat;
    struct log_limit standstill_log;
    struct reload reload;
};

/* gateway.c: makes a generation the one that the view shows and the gate writes to. */
void gateway_adopt(struct gateway *gateway, struct generation *generation);

/* reload.c */

int reload_open(struct gateway *gateway, struct tagway_error *error);

/* Those of the gateway's view: `context` is the gateway. A NULL request only logs. */
void reload_ask(void *context, struct reload_request *request);
void reload_forget(void *context, struct reload_request *request);

/* False if an old bus or the reading of the file is still stuck at the deadline. */
bool reload_close(struct gateway *gateway, int64_t deadline_ns);
