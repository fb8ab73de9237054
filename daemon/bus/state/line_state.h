/* The state and load of the line as a whole: the bus's own tags, and what it logs about itself. */
#pragma once

#include "bus/host.h"

/* Free it with free(). */
struct line_state *line_state_new(void);

/* Publishes the bus's own tags, for a port that has opened or gone down. */
void line_state_set_open(struct tagway_host *host, bool is_open);

/* The line has been in use for this long: by a scheduled job, or by a task or read-back. */
void line_state_add_use(struct tagway_host *host, int64_t time_ns, bool is_scheduled);

/* Once a second: works out the load since the last call, and renews the bus's own tags. */
void line_state_renew(struct tagway_host *host, int64_t now_ns);
