/* Notices that a port or folder that is held open has gone, or has been replaced. */
#pragma once

#include <stdbool.h>

/* Whether opening `path` now, through any links, would give the file that `descriptor` has. */
bool open_file_is_at(int descriptor, const char *path);
