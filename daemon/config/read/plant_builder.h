/* What the files that read buses, devices, maps and tags share. Private to config/. */
#pragma once

#include <locale.h>

#include "base/glob_set.h"
#include "config/keys/key_reader.h"
#include "config/read/plant_keys.h"
#include "config/read/plant_reader.h"
#include "config/yaml/fingerprint.h"

struct plant_builder {
    struct plant *plant;
    struct reader *reader;
    size_t tag_capacity;
    size_t filtered_capacity;
    /* Map files by path, and resources by who claimed them. */
    struct name_index maps;
    /* The nodes of the devices that name a bus, in a list for each name. */
    struct name_index devices_by_bus;
    /* By the name of each bus and device, numbered ones too: the node that gave it. */
    struct name_index name_owners;
    size_t numbered_count;
    /* The inputs that drivers have named, by the name of the computed tag. */
    struct name_index inputs;
    /* Settings that the driver let go of with the present device's last tag; or NULL. */
    void *spare_tag_settings;
    /* Knows the letters of every script; may be NULL. */
    locale_t letters;
};

/* The settings that a bus hands down to its devices, and a device to its tags. */
struct inheritance {
    struct device_settings device;
    struct tag_settings tag;
    void *driver_device;
    void *driver_tag;
};

/* A bus's place, which leads what a driver calls back to the builder. */
struct bus_place {
    struct tagway_place place;
    struct plant_builder *builder;
    bool in_use;
};

static inline const struct bus_place *bus_place_of(const struct tagway_bus *bus)
{
    return (const struct bus_place *)(const void *)bus->place;
}

/* computed_reader.c: once all tags are known. */
void computed_tags_read(struct plant_builder *builder);

/* names.c */

/* False after reporting why the key of `node` cannot be a name. Only tags' names may have dots. */
bool name_check(struct plant_builder *builder, const struct tagway_node *node, const char *kind,
                bool may_have_dots);
void name_mark_faulty(struct plant_builder *builder, const char *name);

/* For an entry of `devices`, with the numbered devices that it would have made. */
void name_mark_device_faulty(struct plant_builder *builder, const struct tagway_node *node);

/* Gives a tag its index and makes it known by name. */
void name_add_tag(struct plant_builder *builder, struct tag_config *tag);

/* own_tags.c */

void own_tags_add_to_device(struct plant_builder *builder, struct device_config *device);
void own_tags_add_to_bus(struct plant_builder *builder, struct bus_config *bus);
void own_tags_add_to_gateway(struct plant_builder *builder);
void own_tags_add_for_alarms(struct plant_builder *builder, const struct tagway_node *alarms);

/* Whether every device has a tag of this name. */
bool own_tags_have_name(const char *name);

/* range_reader.c */

/* Whether the device's `address` looks like a range or a list, whatever its driver. */
bool range_is_written(const struct tagway_node *device);

/*
 * A list of the devices that an entry of `devices` stands for: itself, or numbered ones, or none
 * after a mistake. With numbered ones, the list's `key` is the range's name.
 */
struct tagway_node *range_expand(struct plant_builder *builder, const struct tagway_driver *driver,
                                 const struct tagway_node *node);

/* Makes a range known by name, once its devices have been read. */
void range_add(struct plant_builder *builder, const char *name,
               struct tagway_device *const *devices, size_t count);

/* device_reader.c */

struct device_config *device_read(struct plant_builder *builder, struct bus_config *bus,
                                  const struct inheritance *from_bus,
                                  const struct tagway_node *node);

/* tag_reader.c */

/* Where one tag is described: in the map, by the user, or both. */
struct tag_source {
    const char *name;
    const struct tagway_node *mapped;
    const struct tagway_node *written;
    /* The device's `writable` covers it. */
    bool unlocked;
};

bool tag_source_is_formula(const struct tag_source *source, const struct tagway_driver *driver);

/* NULL after reporting a mistake. */
struct tag_config *tag_read(struct plant_builder *builder, struct device_config *device,
                            const struct inheritance *from_device, const struct tag_source *source);

/* tag_rules_reader.c: needs the tag's layout to be settled. */
const struct tag_rules *tag_rules_read(const struct tag_config *tag,
                                       const struct tag_settings *settings);

/* conditioning_reader.c: for a tag that is no string. */
void conditioning_read(const struct tagway_tag *tag, const struct tag_settings *settings,
                       struct tag_rules *rules);

/* map_reader.c */

struct tagway_map {
    struct plant_builder *builder;
    const struct tagway_place *device;
    const struct tagway_driver *driver;
    const struct device_choices *choices;
    struct glob_set *only;
    /* A YAML map's top mapping, or the path of a vendor's file. */
    const struct tagway_node *file;
    const char *vendor_path;
    uint64_t vendor_fingerprint;
    /* The tags that the driver described. */
    struct tagway_node *described;
    /* The map could not be read, so that nothing can be said about missing tags. */
    bool failed;
};

/* Finds what `choices->map` names, if anything. */
void map_find(struct tagway_map *map);
