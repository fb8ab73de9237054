/*
 * Turns a device whose `address` is a range or a list into numbered devices, each as if it had been
 * written out. An integer address is the device's number, so that no name moves to another device
 * when the range changes. Other addresses, such as 1-Wire's, are counted from 1.
 */
#include <inttypes.h>

#include "base/text/parse.h"
#include "config/read/plant_builder.h"

enum {
    MOST_NUMBERED_DEVICES = 100 * 1000
};

struct expansion {
    struct plant_builder *builder;
    const struct tagway_place *place;
    /* The driver's row for `address`. */
    struct tagway_key key;
    /* All that was written but the address, which the numbered devices share. */
    struct tagway_node *other_keys;
    struct tagway_node *devices;
};

bool range_is_written(const struct tagway_node *device)
{
    const struct tagway_node *address = node_find(device, "address");
    struct tagway_range range;
    int64_t single;

    if (address == NULL || address->kind != NODE_SCALAR) {
        return address != NULL && address->kind == NODE_LIST;
    }
    return strchr(address->text, ',') != NULL ||
           (parse_range(address->text, &range) && !tagway_parse_integer(address->text, &single));
}

bool range_suits_key(const struct tagway_key *key)
{
    return text_equal(key->name, "address") && !(key->flags & TAGWAY_LIST) &&
           (key->type == TAGWAY_INTEGER || key->type == TAGWAY_TEXT);
}

struct tagway_key range_widen_key(struct tagway_key key)
{
    key.flags |= TAGWAY_LIST;
    if (key.type == TAGWAY_INTEGER) {
        key.type = TAGWAY_RANGE;
    }
    return key;
}

static bool claim_name(const struct expansion *expansion, const struct tagway_node *device)
{
    struct plant_builder *builder = expansion->builder;
    const struct tagway_node *written = expansion->place->node;
    const struct tagway_node *other =
        name_index_add(&builder->name_owners, device->key, (void *)written);

    if (other == written) {
        tagway_mistake(expansion->place, "address", "address %s is given twice",
                       device->first->text);
    } else if (other != NULL) {
        tagway_mistake(expansion->place, "address",
                       "address %s makes the device %s, but that name is taken (%s)",
                       device->first->text, device->key,
                       reader_where(builder->reader, node_key_position(other)));
    }
    return other == NULL && name_check(builder, device, "device", false);
}

/* `item` is where the address was written. False after a mistake. */
static bool add_device(const struct expansion *expansion, const struct tagway_node *item,
                       int64_t number, const char *address_text)
{
    struct arena *scratch = &expansion->builder->reader->scratch;
    const struct tagway_node *written = expansion->place->node;

    if (++expansion->builder->numbered_count > MOST_NUMBERED_DEVICES) {
        tagway_mistake(expansion->place, "address",
                       "more than the limit of %d numbered devices in all", MOST_NUMBERED_DEVICES);
        return false;
    }

    struct tagway_node *address = node_new(scratch, NODE_SCALAR, item->position);
    address->key = "address";
    address->key_line = item->position.line;
    address->key_column = item->position.column;
    address->text = address_text;
    address->next = expansion->other_keys->first;

    struct tagway_node *device = node_share(scratch, written);
    device->key = arena_printf(scratch, "%s%" PRId64, written->key, number);
    device->first = address;
    device->last = expansion->other_keys->last;
    node_append(expansion->devices, device);
    return claim_name(expansion, device);
}

static bool add_integers(const struct expansion *expansion, const struct tagway_node *item)
{
    struct arena *scratch = &expansion->builder->reader->scratch;
    const struct tagway_key key = range_widen_key(expansion->key);
    struct tagway_range range;

    if (!keys_read_value(expansion->place, &key, item, &range)) {
        return false;
    }
    for (int64_t step = 0; step <= range.last - range.first; step++) {
        int64_t address = range.first + step;

        if (!add_device(expansion, item, address, arena_printf(scratch, "%" PRId64, address))) {
            return false;
        }
    }
    return true;
}

static bool add_devices(const struct expansion *expansion, const struct tagway_node *address)
{
    int64_t count = 0;
    const char *text;

    if (address->kind == NODE_SCALAR && strchr(address->text, ',') != NULL) {
        tagway_mistake(expansion->place, "address", "a list needs brackets, as in [1, 2, 5-7]");
        return false;
    }
    if (address->kind == NODE_SCALAR) {
        return add_integers(expansion, address);
    }
    if (address->first == NULL) {
        tagway_mistake(expansion->place, "address", "expected at least one address in the list");
        return false;
    }

    bool is_sound = true;
    for (const struct tagway_node *item = address->first; is_sound && item; item = item->next) {
        if (expansion->key.type == TAGWAY_INTEGER) {
            is_sound = add_integers(expansion, item);
        } else {
            is_sound = keys_read_value(expansion->place, &expansion->key, item, &text) &&
                       add_device(expansion, item, ++count, text);
        }
    }
    return is_sound;
}

/* Finds the driver's row for `address`, if the device gives several values for it. */
static bool has_several_addresses(const struct tagway_driver *driver,
                                  const struct tagway_node *node, struct tagway_key *key)
{
    size_t index = key_find(&driver->device_keys, "address");

    if (index == driver->device_keys.count || !range_is_written(node)) {
        return false;
    }
    *key = key_row(&driver->device_keys, index);

    /* The 1-Wire address 28-000000000030 only looks like a range. */
    return range_suits_key(key) &&
           (key->type == TAGWAY_INTEGER || node_find(node, "address")->kind == NODE_LIST);
}

struct tagway_node *range_expand(struct plant_builder *builder, const struct tagway_driver *driver,
                                 const struct tagway_node *node)
{
    struct arena *scratch = &builder->reader->scratch;
    const struct tagway_node *address = node_find(node, "address");
    struct expansion expansion = {builder, .devices = node_new(scratch, NODE_LIST, node->position)};

    if (!has_several_addresses(driver, node, &expansion.key)) {
        node_append(expansion.devices, node_share(scratch, node));
        return expansion.devices;
    }

    expansion.place = reader_place(builder->reader, "device", node->key, node);
    expansion.other_keys = node_new(scratch, NODE_MAPPING, node->position);
    NODE_FOR_EACH (child, node) {
        if (child != address) {
            node_append(expansion.other_keys, node_share(scratch, child));
        }
    }

    if (!add_devices(&expansion, address)) {
        name_mark_device_faulty(builder, node);
        return node_new(scratch, NODE_LIST, node->position);
    }
    expansion.devices->key = node->key;
    return expansion.devices;
}

void range_add(struct plant_builder *builder, const char *name,
               struct tagway_device *const *devices, size_t count)
{
    struct device_range *range = arena_new(builder->reader->keep, sizeof *range);

    *range = (struct device_range){arena_text(builder->reader->keep, name), devices, count};
    name_index_add(&builder->plant->ranges_by_name, range->name, range);
    for (size_t i = 0; i < count; i++) {
        ((struct device_config *)devices[i])->range = range;
    }
}
