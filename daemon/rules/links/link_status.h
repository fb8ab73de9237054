/* What `status` and the metrics show of the links. */
#pragma once

#include "rules/links/link_set.h"

/* On the main thread, which alone changes what it reads. */
json_object *link_status(const struct link_set *set, const struct link_sender *sender);

extern const struct metric_group link_metric_groups[];
