/* How key tables nest in a file, for the schema and the reference. */
#pragma once

#include <tagway/keys.h>

/* What a TAGWAY_NODE key takes, which its own row does not say. A list ends with an empty row. */
struct outline_row {
    /* NULL for the top of a configuration. */
    const struct tagway_keys *owner;
    const char *key;
    /* A mapping of these keys, or NULL. */
    const struct tagway_keys *keys;
    /* A plain value like this one, in place of that mapping; or NULL. */
    const struct tagway_key *plain;
    /* Where the key holds many of those: what their names are, as words and as a pattern. */
    const char *names;
    const char *name_pattern;
    /* The key holds one of those, or a list of them. */
    bool is_list;
    /* It holds two or more pairs of plain values, as [[0, 0], [450, 400]]. */
    bool is_list_of_pairs;
    /* A mapping that stands for a block of those, in place of one; or NULL. */
    const struct tagway_keys *block_keys;
};

#define OUTLINE_LETTER "([A-Za-z0-9_]|[^\\u0000-\\u007f])"
#define OUTLINE_NAME "^" OUTLINE_LETTER "+$"
#define OUTLINE_TAG_NAME "^" OUTLINE_LETTER "+(\\." OUTLINE_LETTER "+)*$"
#define OUTLINE_INTEGER "[-+]?([0-9]+|0[xX][0-9a-fA-F]+)"
#define OUTLINE_RANGE OUTLINE_INTEGER "( *[-–] *" OUTLINE_INTEGER ")?"
