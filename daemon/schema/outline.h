/* How the key tables nest in a file: what the schema and the reference are both made from. */
#pragma once

#include <tagway/driver.h>

/* What a TAGWAY_NODE key takes, which its own row does not say. */
struct outline_row {
    const struct tagway_keys *owner;
    const char *key;
    /* A mapping of these keys, or NULL. */
    const struct tagway_keys *keys;
    /* A plain value like this one, in place of that mapping; or NULL. */
    const struct tagway_key *plain;
    /* Where the key holds many of those: what their names are, as words and as a pattern. */
    const char *names;
    const char *name_pattern;
};

#define OUTLINE_LETTER "([A-Za-z0-9_]|[^\\u0000-\\u007f])"
#define OUTLINE_NAME "^" OUTLINE_LETTER "+$"
#define OUTLINE_TAG_NAME "^" OUTLINE_LETTER "+(\\." OUTLINE_LETTER "+)*$"
#define OUTLINE_INTEGER "[-+]?([0-9]+|0[xX][0-9a-fA-F]+)"
#define OUTLINE_RANGE OUTLINE_INTEGER "( *[-–] *" OUTLINE_INTEGER ")?"

/* NULL where the outline does not say. */
const struct outline_row *outline_find(const struct tagway_keys *owner, const char *key);

/* The keys that any file may have beside its own: `encoding`. */
extern const struct tagway_keys outline_file_keys;

/* The drivers that a schema or the reference covers. */
struct driver_set {
    const struct tagway_driver **drivers;
    size_t count;
};
