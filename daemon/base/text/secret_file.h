/* Reads a file that holds a password or a key. */
#pragma once

#include <tagway/error.h>

/* As text_file_read, but the error names the path, and tells nothing of what the file holds. */
char *secret_file_read(const char *path, struct tagway_error *error);
