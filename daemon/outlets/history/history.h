/* Logs tags and writes to SQLite, on a thread of its own: the outlet, and what others may ask of
 * it. */
#pragma once

#include "outlets/outlet.h"

/* It has one database for life. A reload that changes `path` stops it, and starts another. */
struct history;

extern const struct outlet history_outlet;

/* For the main thread. NULL while the history is off. It lasts until a reload, unless it is held.
 */
struct history *history_of(const struct gateway_view *gateway);

/* For the main thread, and the history that runs. */
bool history_logs(const struct history *history, const struct tag_config *tag);

/* The rest is for any thread. These two keep a history past its stop, and take NULL. */
struct history *history_hold(struct history *history);
void history_release(struct history *history);

const char *history_path(const struct history *history);

/* Whether it has tried to open its database. Before that, the file may not be there. */
bool history_has_begun(struct history *history);

/* Whether it has been stopped and has made its last commit, or is stuck in the attempt. */
bool history_has_ended(struct history *history);

/* Whether samples are reaching the database without delay. */
bool history_is_writing(struct history *history);

/* Whether its state is `ok`: it is not failing, stuck, dropping samples or damaged. */
bool history_is_ok(struct history *history);

/* For a reader that has met damage in the file. The state shows it until there is a new file. */
void history_report_damage(struct history *history, const char *message);

/* Logs every tag's present value again, for a reader of the journal that has missed some. */
void history_repeat_values(struct history *history);

/*
 * Saves how far a reader of the journal has come (see journal.h), with the next commit. It never
 * waits for the disk. False for a ninth name, or one longer than 31 bytes.
 */
bool history_save_position(struct history *history, const char *name, int64_t position);
