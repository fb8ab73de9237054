/* How the key tables nest in a file: what the schema and the reference are both made from. */
#pragma once

#include <tagway/driver.h>

#include "config/keys/outline_row.h"

/* NULL where the outline does not say. */
const struct outline_row *outline_find(const struct tagway_keys *owner, const char *key);

/* The keys that any file may have beside its own: `encoding`. */
extern const struct tagway_keys outline_file_keys;

/* The drivers that a schema or the reference covers. */
struct driver_set {
    const struct tagway_driver **drivers;
    size_t count;
};
