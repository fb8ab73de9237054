/*
 * Named texts in one file, which outlast a power cut. The memory driver and the daemon both use it.
 *
 * Every save replaces the whole file, so the file is always whole, and its checksum covers all of
 * it. While a store is open, what it has in memory is the truth. It is for one thread at a time,
 * but store_get may run beside store_save. Opening and saving wait for the disk.
 */
#pragma once

#include <stdbool.h>

#include <tagway/error.h>

struct store;

/* Hears, during a save, that the file was not as the store had left it, and what was done. */
typedef void (*store_warning)(void *context, const char *message);

/*
 * Opens the file at an absolute path, and locks out other writers. NULL if it is locked, cannot be
 * read, or is another program's or a newer release's.
 */
struct store *store_open(const char *path, store_warning warn, void *context,
                         struct tagway_error *error);

/* Likewise, beside a writer. It changes nothing on the disk, and may not be saved. */
struct store *store_open_to_read(const char *path, struct tagway_error *error);

/* Drops what has not been saved. Takes NULL. */
void store_close(struct store *store);

/* NULL; or why the store began empty although it had held values, such as "PATH is damaged". */
const char *store_loss(const struct store *store);

/* NULL if there is none. The text lasts until that name is put again. */
const char *store_get(const struct store *store, const char *name);

/* Changes the memory only. Both are copied; a NULL `text` removes the name. */
void store_put(struct store *store, const char *name, const char *text);

/*
 * Returns 0 once all that was put would survive a power cut. It writes only if something has
 * changed, or if the file has been deleted or replaced. After -1, the next save tries again.
 */
int store_save(struct store *store, struct tagway_error *error);
