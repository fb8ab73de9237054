/* The whole configuration as one tree: the main file, joined with all that it includes. */
#pragma once

#include "config/yaml/reader.h"

/* The top mapping, without `include` and `x-...` keys. NULL if any file could not be read. */
const struct tagway_node *document_read(struct reader *reader, const char *path);
