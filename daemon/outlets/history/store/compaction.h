/*
 * A compaction goes through the tags in small steps. It deletes what has expired, and merges the
 * staged rows into the tables that are ordered by tag. Its state is all in `struct progress`.
 */
#pragma once

#include <stdatomic.h>

#include "outlets/history/store/database.h"

/* Whether one is under way; begins one if it is due. Tag ids are below `tag_count`. */
bool compaction_begin(struct transaction *transaction, const struct history_limits *limits,
                      size_t tag_count);

/* Takes the next step. `until_ns` and `abandon` are as for store_compact. */
void compaction_step(struct transaction *transaction, size_t tag_count, int64_t until_ns,
                     atomic_bool *abandon);
