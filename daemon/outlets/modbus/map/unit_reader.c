/* Reads `units`: their identifiers, who may use them, and what they mirror or forward to. */
#include "base/text/parse.h"
#include "config/keys/network_keys.h"
#include "outlets/modbus/map/map_builder.h"

static struct access_rule read_access(const struct tagway_place *place,
                                      const struct unit_settings *settings,
                                      struct access_rule access)
{
    network_keys_read_networks(place, "allow_read", &access.readers);
    network_keys_read_networks(place, "allow_write", &access.writers);

    /* Who narrows a unit's writers does not expect a role meant for the whole server to get in. */
    if (tagway_given(place, "write_roles")) {
        access.write_roles = settings->write_roles;
    } else if (tagway_given(place, "allow_write")) {
        access.secure_writers = access.writers;
    }
    return access;
}

void units_report_unknown(const struct map_builder *builder, const struct tagway_place *place,
                          const char *key, const char *name, bool may_be_bus)
{
    const struct plant *plant = builder->plant;
    struct suggestion suggestion = {.word = name};

    if (plant_is_faulty_name(plant, name)) {
        return;
    }
    for (size_t i = 0; i < plant->bus_count; i++) {
        const struct tagway_bus *bus = &plant->buses[i]->public;

        if (may_be_bus) {
            suggestion_consider(&suggestion, bus->name);
        }
        for (size_t j = 0; j < bus->device_count; j++) {
            const struct device_range *range = device_config_of(bus->devices[j])->range;

            if (range != NULL && !may_be_bus) {
                suggestion_consider(&suggestion, range->name);
            }
            suggestion_consider(&suggestion, bus->devices[j]->name);
        }
    }
    tagway_mistake(place, key, "there is no %s \"%s\"%s", may_be_bus ? "bus or device" : "device",
                   name, reader_hint(builder->reader, &suggestion));
}

static void read_forward(const struct map_builder *builder, const struct tagway_place *place,
                         const struct unit_settings *settings, struct served_unit *unit)
{
    static const char *const senseless[] = {"holding", "input", "coil",   "discrete",
                                            "mirror",  "order", "on_bad", "gaps"};

    for (size_t i = 0; i < TAGWAY_COUNT(senseless); i++) {
        if (tagway_given(place, senseless[i])) {
            tagway_mistake(place, senseless[i],
                           "\"%s\" does not go with \"forward\", where the device itself answers",
                           senseless[i]);
        }
    }

    unit->forwards_writes = settings->writable;
    unit->forward_device = plant_find_device(builder->plant, settings->forward);
    unit->forward_bus = unit->forward_device != NULL
                            ? bus_config_of(unit->forward_device->public.bus)
                            : plant_find_bus(builder->plant, settings->forward);
    if (unit->forward_bus == NULL) {
        units_report_unknown(builder, place, "forward", settings->forward, true);
    } else if (unit->forward_bus->driver->forward == NULL) {
        tagway_mistake(place, "forward", "driver %s cannot pass Modbus requests on",
                       unit->forward_bus->driver->name);
    } else if (unit->forward_device == NULL && unit->first_id == 0) {
        tagway_mistake(place, NULL, "address 0 is the broadcast, which no device answers");
    }
}

static const struct device_config *find_mirrored(const struct map_builder *builder,
                                                 const struct tagway_place *place, const char *name)
{
    const struct device_config *device = plant_find_device(builder->plant, name);

    if (device == NULL) {
        units_report_unknown(builder, place, "mirror", name, false);
        return NULL;
    }
    for (size_t i = 0; i < device->public.tag_count; i++) {
        if (device->public.tags[i]->registers.table != TAGWAY_NO_TABLE) {
            return device;
        }
    }
    if (device->public.tag_count > 0 || builder->reader->mistakes == 0) {
        tagway_mistake(place, "mirror", "device %s has no tags in Modbus registers to mirror",
                       name);
    }
    return NULL;
}

static void read_tables(struct map_builder *builder, const struct tagway_place *place,
                        const struct unit_settings *settings, const struct point_defaults *defaults,
                        struct served_unit *unit)
{
    if (tagway_given(place, "writable")) {
        tagway_mistake(place, "writable",
                       "only a unit with \"forward\" takes \"writable\"; elsewhere each tag says "
                       "whether it is");
    }
    if (settings->mirror != NULL) {
        unit->mirrored = find_mirrored(builder, place, settings->mirror);
    }

    for (enum tagway_table table = TAGWAY_COIL; table <= TAGWAY_INPUT; table++) {
        struct draft_list list = {.table = table};

        if (unit->mirrored != NULL) {
            mirror_add_points(&list, unit->mirrored, place, defaults);
        }
        table_read(builder, place, settings->tables[table], defaults, &list);
        unit->tables[table] = table_finish(builder, &list, unit->gaps_read_zero);
    }
}

/* `mirrored` is the unit's own device where `mirror` names a range, and otherwise NULL. */
static void read_unit(struct map_builder *builder, const struct tagway_place *place,
                      const struct tagway_device *mirrored, const struct server_settings *server,
                      const struct point_defaults *inherited, struct served_unit *unit)
{
    struct unit_settings settings;

    keys_read(place, &server_unit_keys, &settings);
    if (mirrored != NULL) {
        settings.mirror = mirrored->name;
    }

    struct point_defaults defaults =
        point_defaults_read(place, settings.order, settings.on_bad, *inherited);
    int default_gaps = settings.mirror != NULL ? GAPS_EXCEPTION : server->gaps;

    unit->description = settings.description;
    unit->access = read_access(place, &settings, builder->map->access);
    unit->gaps_read_zero = (settings.gaps >= 0 ? settings.gaps : default_gaps) == GAPS_ZERO;
    if (settings.forward != NULL) {
        read_forward(builder, place, &settings, unit);
    } else {
        read_tables(builder, place, &settings, &defaults, unit);
    }
}

/* The identifiers in the node's key, which must be free. False after a mistake. */
static bool read_ids(const struct map_builder *builder, const struct tagway_node *node,
                     struct tagway_range *ids)
{
    if (!parse_range(node->key, ids) || ids->first < 0 || ids->last > UINT8_MAX) {
        reader_mistake(builder->reader, node_key_position(node),
                       "expected a unit from 0 to 255, or a range such as 10-20, not \"%s\"",
                       node->key);
        return false;
    }
    for (int64_t id = ids->first; id <= ids->last; id++) {
        if (builder->map->by_id[id] != NULL) {
            reader_mistake(builder->reader, node_key_position(node), "unit %d is described twice",
                           (int)id);
            return false;
        }
    }
    return true;
}

static struct served_unit *add_unit(struct map_builder *builder, struct tagway_range ids)
{
    struct served_map *map = builder->map;
    struct served_unit *unit = arena_new(builder->reader->keep, sizeof *unit);
    unit->first_id = (uint8_t)ids.first;
    unit->last_id = (uint8_t)ids.last;
    unit->index = map->unit_count++;
    for (int64_t id = ids.first; id <= ids.last; id++) {
        map->by_id[id] = unit;
    }
    return unit;
}

/* One entry under `units`: a unit, or one for each device of the range that it mirrors. */
static void read_entry(struct map_builder *builder, const struct tagway_node *node,
                       const struct server_settings *server, const struct point_defaults *defaults)
{
    struct reader *reader = builder->reader;
    const struct tagway_place *place = reader_place(reader, "unit", node->key, node);
    const struct tagway_node *mirror = node_find(node, "mirror");
    const struct device_range *range = NULL;
    struct tagway_range ids;

    if (!read_ids(builder, node, &ids)) {
        return;
    }
    if (mirror != NULL && mirror->kind == NODE_SCALAR) {
        range = plant_find_range(builder->plant, mirror->text);
    }
    if (range == NULL) {
        read_unit(builder, place, NULL, server, defaults, add_unit(builder, ids));
        return;
    }

    size_t unit_count = (size_t)(ids.last - ids.first) + 1;
    if (unit_count != range->count) {
        tagway_mistake(place, "mirror",
                       "expected as many units as %s has devices, which is %zu, not %zu",
                       range->name, range->count, unit_count);
    }
    for (size_t i = 0; i < unit_count && i < range->count; i++) {
        int64_t id = ids.first + (int64_t)i;

        place = reader_place(reader, "unit", arena_printf(&reader->scratch, "%d", (int)id), node);
        read_unit(builder, place, range->devices[i], server, defaults,
                  add_unit(builder, (struct tagway_range){id, id}));
    }
}

static void list_in_order(struct served_map *map, struct arena *keep)
{
    const struct served_unit **units =
        arena_new(keep, map->unit_count * sizeof(const struct served_unit *));

    map->units = units;
    for (unsigned id = 0; id < SERVED_UNIT_IDS; id++) {
        map->true_id[id] = (uint8_t)id;
        if (map->by_id[id] != NULL && map->by_id[id]->first_id == id) {
            *units++ = map->by_id[id];
        }
    }
}

void units_read(struct map_builder *builder, const struct server_settings *server,
                const struct point_defaults *defaults)
{
    struct reader *reader = builder->reader;

    if (server->units != NULL && keys_expect_mapping(reader, server->units, "\"units\"")) {
        NODE_FOR_EACH (node, server->units) {
            read_entry(builder, node, server, defaults);
        }
    }
    list_in_order(builder->map, reader->keep);
}
