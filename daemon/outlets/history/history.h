/* Logs tags and writes to SQLite, on a thread of its own. For the main thread, unless stated. */
#pragma once

#include "gate/gate.h"
#include "outlets/history/record/history_config.h"

struct history;

/*
 * Listens to the table and the gate. Call it before any bus starts. NULL on failure; a database
 * that cannot be written is no failure here: it is tried again and again.
 */
struct history *history_start(const struct history_config *config, const struct plant *plant,
                              struct tag_table *table, struct gate *gate,
                              struct tagway_error *error);

/*
 * For a reload. After history_detach the old configuration, plant, table and gate may be freed;
 * the queue and its writer go on. history_attach, before any new bus starts, takes every setting
 * but `path`: another path needs another history. Tags are matched by name, and show no gap if
 * their next reading comes before the last one would have gone stale.
 */
void history_detach(struct history *history);
void history_attach(struct history *history, const struct history_config *config,
                    const struct plant *plant, struct tag_table *table, struct gate *gate);

/* Flushes and frees. False if the disk is still stuck at the deadline: then nothing was freed. */
bool history_stop(struct history *history, int64_t deadline_ns);

/* Whether samples are reaching the database. For any thread. */
bool history_is_ok(struct history *history);

/* A new object for `tagway status`. For any thread. */
json_object *history_status(struct history *history);

/*
 * Saves how far a reader of the journal has come (see journal.h), with the next commit. For any
 * thread; it never waits for the disk. False for a ninth name, or one longer than 31 bytes.
 */
bool history_save_position(struct history *history, const char *name, int64_t position);
