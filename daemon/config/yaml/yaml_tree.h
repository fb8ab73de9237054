/* YAML text as nodes, with anchors and `<<` resolved. */
#pragma once

#include "config/yaml/reader.h"

enum {
    /* Keys and values, with aliases written out. */
    YAML_MOST_NODES = 3 * 1000 * 1000
};

/*
 * `path` is for the nodes' positions, and must last as long as they do. A top-level `encoding` is
 * left out. Scalars stay text: the key that takes one decides what it means. NULL after reporting
 * why the text cannot be used.
 */
struct tagway_node *yaml_tree_build(struct reader *reader, const char *path, const char *text);
