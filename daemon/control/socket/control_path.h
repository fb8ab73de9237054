/* Reaches the control socket by its path, however long that is. */
#pragma once

#include <tagway/error.h>

#define CONTROL_DEFAULT_PATH "/run/tagway/control.sock"

/* Each returns 0, or -1 with errno set. */
int control_path_bind(int socket, const char *path);
int control_path_connect(int socket, const char *path);
