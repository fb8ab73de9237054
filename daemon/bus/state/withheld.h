/* Outputs whose last value must not be sent again, because its source has gone bad. */
#pragma once

#include "bus/host.h"

/* Free it with free(). */
struct withheld *withheld_new(const struct tagway_host *host);

/* For any thread. `tag` is the bus's own. */
void withheld_set(struct tagway_host *host, const struct tagway_tag *tag, bool is_withheld);
