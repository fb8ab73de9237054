/*
 * Loads the parts of the daemon that need a large library, so that only a gateway that uses one
 * pays for it in memory. Unlike a driver, a module is private: it fits only the program of its own
 * build.
 */
#pragma once

#include <tagway/error.h>

/* The first member of every module's table of operations. */
struct module {
    const char *version; /* TAGWAY_VERSION */
};

/* For that table, which is named NAME_module. It is all that a module exports. */
#define MODULE_EXPORT __attribute__((visibility("default")))

/*
 * The table of a module, such as "web", which lasts until the program ends; NULL on
 * failure. Any thread may call it, any number of times. The first call reads the disk.
 */
const void *module_load(const char *name, struct tagway_error *error);
