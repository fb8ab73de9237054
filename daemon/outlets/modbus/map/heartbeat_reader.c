/* Reads `heartbeats`, with their safe values. */
#include "config/read/plant_reader.h"
#include "gate/gate.h"
#include "outlets/modbus/map/map_builder.h"

static bool read_safe_value(struct map_builder *builder, const struct tagway_place *place,
                            const struct tagway_node *node, struct safe_value *safe)
{
    const struct tagway_node name = {
        .kind = NODE_SCALAR, .position = node_key_position(node), .text = node->key};
    struct reader *reader = builder->reader;
    struct tagway_error error;

    safe->tag = plant_read_tag_name(builder->plant, place, &name);
    if (safe->tag == NULL) {
        return false;
    }
    if (node->kind != NODE_SCALAR ||
        !tag_parse_value(safe->tag, reader_keep_text(reader, node->text), &safe->value)) {
        reader_mistake(reader, node->position, "%s: expected a value for %s, not %s",
                       place_subject(place), node->key, node_describe(&reader->scratch, node));
        return false;
    }
    if (gate_check(safe->tag, &safe->value, &error) != GATE_OK) {
        reader_mistake(reader, node->position, "%s: %s", place_subject(place), error.message);
        return false;
    }
    return true;
}

static void read_heartbeat(struct map_builder *builder, const struct tagway_node *node,
                           struct heartbeat *heartbeat)
{
    const struct tagway_place *place = reader_place(builder->reader, "heartbeat", node->key, node);
    struct heartbeat_settings settings;

    keys_read(place, &server_heartbeat_keys, &settings);
    heartbeat->name = reader_keep_text(builder->reader, node->key);
    heartbeat->timeout_ns = settings.timeout_ns;
    if (settings.safe == NULL || !keys_expect_mapping(builder->reader, settings.safe, "\"safe\"")) {
        return;
    }

    struct safe_value *values = tagway_keep(place, node_count(settings.safe) * sizeof *values);
    heartbeat->safe_values = values;
    NODE_FOR_EACH (child, settings.safe) {
        heartbeat->safe_value_count +=
            read_safe_value(builder, place, child, &values[heartbeat->safe_value_count]);
    }
}

void heartbeats_read(struct map_builder *builder, const struct tagway_node *node)
{
    struct served_map *map = builder->map;

    if (node == NULL || !keys_expect_mapping(builder->reader, node, "\"heartbeats\"")) {
        return;
    }

    map->heartbeats = arena_new(builder->reader->keep, node_count(node) * sizeof *map->heartbeats);
    NODE_FOR_EACH (child, node) {
        struct heartbeat *heartbeat = &map->heartbeats[map->heartbeat_count];

        heartbeat->index = map->heartbeat_count++;
        read_heartbeat(builder, child, heartbeat);
        name_index_add(&builder->heartbeats, heartbeat->name, heartbeat);
    }
}

const struct heartbeat *heartbeats_take(struct map_builder *builder,
                                        const struct tagway_place *place, const char *name)
{
    struct heartbeat *heartbeat = name_index_find(&builder->heartbeats, name);
    struct suggestion suggestion = {.word = name};

    if (heartbeat != NULL) {
        heartbeat->is_served = true;
        return heartbeat;
    }

    for (size_t i = 0; i < builder->map->heartbeat_count && !reader_is_full(builder->reader); i++) {
        suggestion_consider(&suggestion, builder->map->heartbeats[i].name);
    }
    tagway_mistake(place, "heartbeat", "there is no \"%s\" under \"heartbeats\"%s", name,
                   reader_hint(builder->reader, &suggestion));
    return NULL;
}

void heartbeats_check_served(struct map_builder *builder, const struct tagway_node *node)
{
    const struct tagway_node *child = node_first(node);

    for (size_t i = 0; i < builder->map->heartbeat_count; i++, child = child->next) {
        if (!builder->map->heartbeats[i].is_served) {
            reader_mistake(builder->reader, node_key_position(child),
                           "heartbeat %s: no client could write it; give it a point such as "
                           "\"100: {heartbeat: %s}\"",
                           child->key, child->key);
        }
    }
}
