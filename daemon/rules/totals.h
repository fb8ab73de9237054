/* Keeps the tags with `filter: {total: ...}` in the state file, by their names. */
#pragma once

#include "state/state_file.h"
#include "tags/tag_table.h"

/* For a thread that may wait: has the file read now, if the plant has a total. */
void totals_prepare(const struct plant *plant, struct state_file *state);

/*
 * Gives a new table its totals. One that the file has lost starts again at 0 if `may_restart`, as
 * in the daemon; otherwise it has no value.
 */
void totals_restore(const struct plant *plant, struct tag_table *table, struct state_file *state,
                    bool may_restart);

/* They reach the disk within a minute, or when the state file stops. Never waits for it. */
void totals_save(const struct plant *plant, struct tag_table *table, struct state_file *state);
