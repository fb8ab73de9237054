/* Reads the sections `buses` and `devices` into a plant. */
#pragma once

#include "config/yaml/reader.h"
#include "plant/plant.h"

/* How the plant gets its drivers. `find` returns NULL with an error. */
struct driver_source {
    const struct tagway_driver *(*find)(void *context, const char *name,
                                        struct tagway_error *error);
    void *context;
};

/*
 * Fills a zeroed plant; any node may be NULL. Of `alarms` it takes only the tags that they have.
 * With mistakes, the plant serves only to find more.
 */
void plant_read(struct plant *plant, struct reader *reader, const struct driver_source *drivers,
                const struct tagway_node *buses, const struct tagway_node *devices,
                const struct tagway_node *alarms);

/* For other sections: the tag that a scalar names. NULL after reporting a mistake. */
const struct tag_config *plant_read_tag_name(const struct plant *plant,
                                             const struct tagway_place *place,
                                             const struct tagway_node *node);
