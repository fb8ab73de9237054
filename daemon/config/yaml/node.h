/* A configuration file as a tree, in which every piece remembers where it was written. */
#pragma once

#include <tagway/keys.h>

#include "base/memory.h"

enum node_kind {
    NODE_EMPTY,
    NODE_SCALAR,
    NODE_LIST,
    NODE_MAPPING
};

/* Lines and columns count from 1; 0 is unknown. */
struct position {
    const char *file;
    unsigned line;
    unsigned column;
};

struct tagway_node {
    enum node_kind kind;
    /* How many nodes this stands for with all aliases written out. */
    unsigned weight;
    struct position position;
    /* For a child of a mapping. */
    const char *key;
    unsigned key_line;
    unsigned key_column;
    const char *text;
    struct tagway_node *first;
    struct tagway_node *last;
    struct tagway_node *next;
};

/* `parent` may be NULL. */
#define NODE_FOR_EACH(child, parent) \
    for (const struct tagway_node *child = node_first(parent); child != NULL; child = child->next)

static inline const struct tagway_node *node_first(const struct tagway_node *parent)
{
    return parent == NULL ? NULL : parent->first;
}

static inline struct position node_key_position(const struct tagway_node *node)
{
    if (node->key == NULL) {
        return node->position;
    }
    return (struct position){node->position.file, node->key_line, node->key_column};
}

struct tagway_node *node_new(struct arena *arena, enum node_kind kind, struct position position);

/* A node with the same key and content, which can be put under another parent. */
struct tagway_node *node_share(struct arena *arena, const struct tagway_node *node);

void node_append(struct tagway_node *parent, struct tagway_node *child);
size_t node_count(const struct tagway_node *parent);

/* The child with this key, in any letter case. NULL if there is none, or no mapping. */
const struct tagway_node *node_find(const struct tagway_node *mapping, const char *key);

/* For messages: "a list", "nothing", or the text in quotes. */
const char *node_describe(struct arena *arena, const struct tagway_node *node);
