/* Device files and folders that a driver holds open. */
#pragma once

#include <stdbool.h>

/* Closes the descriptor and makes it -1, which it may be already. */
void open_file_close(int *descriptor);

/* Whether opening `path` now, through any links, would give the file that `descriptor` has. */
bool open_file_is_at(int descriptor, const char *path);
