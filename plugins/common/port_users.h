/* Other programs that use a port. Two readers each get some of its bytes, and neither can tell. */
#pragma once

#include <tagway/keys.h>

/*
 * Fails, and names the program, if one has a lock file for the port or has it open for reading.
 * The latter shows only for processes that this one may look into. Returns 0 or -1.
 */
int port_users_check(const char *path, struct tagway_error *error);
