/* Loads driver plugins, each when a bus first names it. A zeroed set is empty. */
#pragma once

#include "config/read/plant_reader.h"

struct plugins {
    struct plugin *loaded;
};

/* Valid until plugins_unload. It has today's layout, as have its tools and bus tags. */
const struct tagway_driver *plugins_find(struct plugins *plugins, const char *name,
                                         struct tagway_error *error);

/* How many bytes of a `struct tagway_job` this driver has: copy no more, and zero the rest. */
size_t plugins_job_size(const struct tagway_driver *driver);

struct driver_source plugins_as_source(struct plugins *plugins);

/* Calls `visit` with the name of each installed driver, in alphabetical order. */
void plugins_list(void (*visit)(void *context, const char *name), void *context);

void plugins_unload(struct plugins *plugins);
