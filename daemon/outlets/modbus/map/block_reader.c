/* Reads a block: the same points for each of several devices, a stride apart. */
#include "outlets/modbus/map/map_builder.h"

struct block {
    struct map_builder *builder;
    const struct tagway_place *place;
    const struct point_defaults *defaults;
    struct draft_list *list;
    struct block_settings settings;
    /* Where the next device begins. */
    int64_t address;
    struct name_index devices_seen;
};

bool block_is_written(const struct tagway_node *node)
{
    for (size_t i = 0; i < server_block_keys.count; i++) {
        if (node_find(node, key_row(&server_block_keys, i).name) != NULL) {
            return true;
        }
    }
    return false;
}

static void add_point(const struct block *block, const struct tagway_device *device,
                      const struct tagway_node *node)
{
    struct reader *reader = block->builder->reader;
    int64_t offset;

    if (!tagway_parse_integer(node->key, &offset) || offset < 0 || offset > UINT16_MAX) {
        reader_mistake(reader, node_key_position(node),
                       "%s: expected an offset from 0 to 65535, not \"%s\"",
                       place_subject(block->place), node->key);
        return;
    }

    int64_t address = block->address + offset;
    if (address > UINT16_MAX) {
        tagway_mistake(block->place, "stride", "the points of %s run past address 65535",
                       device->name);
        return;
    }

    const char *name = arena_printf(&reader->scratch, "%u", (unsigned)address);
    table_add_point(block->builder, reader_place(reader, block->place->kind, name, node),
                    (uint16_t)address, device, block->defaults, block->list);
}

/* False where further devices would only repeat a mistake. */
static bool add_device(struct block *block, const struct tagway_device *device)
{
    size_t mistakes = block->builder->reader->mistakes;

    if (name_index_add(&block->devices_seen, device->name, (void *)device) != NULL) {
        tagway_mistake(block->place, "each", "%s is given twice", device->name);
        return false;
    }
    NODE_FOR_EACH (node, block->settings.points) {
        add_point(block, device, node);
    }
    block->address += block->settings.stride;

    /* More points than addresses overlap, which table_finish reports. */
    return block->builder->reader->mistakes == mistakes && block->list->count <= SERVED_ADDRESSES;
}

static bool add_named(struct block *block, const char *name)
{
    const struct device_config *device = plant_find_device(block->builder->plant, name);
    const struct device_range *range = plant_find_range(block->builder->plant, name);

    if (device != NULL) {
        return add_device(block, &device->public);
    }
    if (range == NULL && strpbrk(name, "*?[") != NULL) {
        tagway_mistake(block->place, "each",
                       "expected a range of devices or a list of them, not the glob \"%s\", with "
                       "which a new device would move the others",
                       name);
        return false;
    }
    if (range == NULL) {
        units_report_unknown(block->builder, block->place, "each", name, false);
        return false;
    }

    bool goes_on = true;
    for (size_t i = 0; goes_on && i < range->count; i++) {
        goes_on = add_device(block, range->devices[i]);
    }
    return goes_on;
}

void block_read(struct map_builder *builder, const struct tagway_place *place, uint16_t address,
                const struct point_defaults *defaults, struct draft_list *list)
{
    struct block block = {builder, place, defaults, list, .address = address};
    size_t mistakes = builder->reader->mistakes;

    keys_read(place, &server_block_keys, &block.settings);
    if (builder->reader->mistakes != mistakes ||
        !keys_expect_mapping(builder->reader, block.settings.points, "\"points\"")) {
        return;
    }
    if (block.settings.each.count == 0) {
        tagway_mistake(place, "each", "expected at least one device");
    }
    if (block.settings.points->first == NULL) {
        tagway_mistake(place, "points", "expected at least one point, as in {0: voltage}");
    }

    const char *const *names = block.settings.each.items;
    bool goes_on = true;
    for (size_t i = 0; goes_on && i < block.settings.each.count; i++) {
        goes_on = add_named(&block, names[i]);
    }
    name_index_free(&block.devices_seen);
}
