/* Reads one YAML file into nodes, whatever it was saved as. */
#pragma once

#include "config/yaml/yaml_tree.h"

/*
 * A top-level `encoding` names the file's own. NULL after reporting why the file cannot be used. If
 * it cannot be opened, that is reported at `named_at`, unless that is NULL.
 */
struct tagway_node *yaml_file_read(struct reader *reader, const char *path,
                                   const struct position *named_at);
