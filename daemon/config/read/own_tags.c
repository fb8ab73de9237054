/* The tags that the gateway keeps about itself. */
#include "codec/layout.h"
#include "config/read/plant_builder.h"

static const struct tagway_bus_tag device_tags[DEVICE_OWN_TAGS] = {
    [DEVICE_ONLINE] = {"_online", TAGWAY_BOOL, "", "Whether the device answers"},
    [DEVICE_ERRORS] = {"_errors", TAGWAY_UINT32, "", "Failed requests since the start"},
    [DEVICE_LATENCY] = {"_latency", TAGWAY_FLOAT32, "ms", "How long the device takes to answer"},
};

static const struct tagway_bus_tag bus_tags[BUS_OWN_TAGS] = {
    [BUS_LOAD] = {"_load", TAGWAY_FLOAT32, "%", "The share of the time that the line is in use"},
    [BUS_STATE] = {"_state", TAGWAY_UINT16, "", "The state of the bus", bus_state_names},
};

static const struct tagway_bus_tag gateway_tags[GATEWAY_OWN_TAGS] = {
    [GATEWAY_HEARTBEAT] = {"heartbeat", TAGWAY_UINT16, "", "Counts seconds, and wraps to 0"},
    [GATEWAY_HISTORY_OK] = {"history_ok", TAGWAY_BOOL, "", "Whether history is being written"},
};

static const struct tag_rules *rules_for(struct arena *keep, const struct tagway_bus_tag *kind)
{
    struct tag_rules *rules = arena_copy(keep, &tag_default_rules, sizeof *rules);

    rules->history.enabled = kind == &device_tags[DEVICE_ONLINE] || kind == &bus_tags[BUS_STATE];
    while (kind->states != NULL && kind->states[rules->state_count] != NULL) {
        rules->state_count++;
    }

    struct tag_state *states = arena_new(keep, rules->state_count * sizeof *states);
    for (size_t i = 0; i < rules->state_count; i++) {
        states[i] = (struct tag_state){(int64_t)i, kind->states[i]};
    }
    rules->states = states;
    return rules;
}

static struct tag_config *add_with_rules(struct plant_builder *builder, const char *owner,
                                         const struct tagway_bus_tag *kind,
                                         const struct tag_rules *rules)
{
    struct arena *keep = builder->reader->keep;
    struct tag_config *tag = arena_new(keep, sizeof *tag);

    *tag = (struct tag_config){
        .public = {.name = arena_printf(keep, "%s.%s", owner, kind->name),
                   .every_ns = TAGWAY_SECOND,
                   .layout = layout_of_type(kind->type, TAGWAY_ABCD)},
        .is_own = true,
        .unit = kind->unit != NULL ? kind->unit : "",
        .description = kind->description != NULL ? kind->description : "",
        .rules = rules,
        .scaling = scaling_make(1, 0),
        .stale_after_ns = TAGWAY_UNSET,
    };
    name_add_tag(builder, tag);
    return tag;
}

static struct tag_config *add(struct plant_builder *builder, const char *owner,
                              const struct tagway_bus_tag *kind)
{
    return add_with_rules(builder, owner, kind, rules_for(builder->reader->keep, kind));
}

void own_tags_add_to_device(struct plant_builder *builder, struct device_config *device)
{
    for (size_t i = 0; i < DEVICE_OWN_TAGS; i++) {
        struct tag_config *tag = add(builder, device->public.name, &device_tags[i]);

        tag->public.device = &device->public;
        tag->fingerprint = device->meaning_fingerprint;
        device->own_tags[i] = tag;
    }
}

void own_tags_add_to_bus(struct plant_builder *builder, struct bus_config *bus)
{
    const struct tagway_driver *driver = bus->driver;
    struct tagway_tag **driver_tags =
        arena_new(builder->reader->keep, driver->bus_tag_count * sizeof(struct tagway_tag *));

    for (size_t i = 0; i < BUS_OWN_TAGS; i++) {
        struct tag_config *tag = add(builder, bus->public.name, &bus_tags[i]);

        tag->fingerprint = bus->meaning_fingerprint;
        bus->own_tags[i] = tag;
    }
    for (size_t i = 0; i < driver->bus_tag_count; i++) {
        struct tag_config *tag = add(builder, bus->public.name, &driver->bus_tags[i]);

        tag->fingerprint = bus->meaning_fingerprint;
        driver_tags[i] = &tag->public;
    }
    bus->public.driver_tags = driver_tags;
}

void own_tags_add_to_gateway(struct plant_builder *builder)
{
    for (size_t i = 0; i < GATEWAY_OWN_TAGS; i++) {
        builder->plant->own_tags[i] = add(builder, "tagway", &gateway_tags[i]);
    }
}

void own_tags_add_for_alarms(struct plant_builder *builder, const struct tagway_node *alarms)
{
    static const struct tagway_bus_tag count = {"alarms", TAGWAY_UINT32, "",
                                                "How many alarms are active"};
    static const struct tagway_bus_tag acknowledged = {"acknowledged", TAGWAY_BOOL, "",
                                                       "Write true to acknowledge the alarm"};
    struct tag_rules *logged =
        arena_copy(builder->reader->keep, &tag_default_rules, sizeof *logged);

    /* Unlike most of the gateway's own tags, these are logged and forwarded, every change. */
    logged->history = (struct tag_history_rule){.enabled = true};
    add_with_rules(builder, "tagway", &count, logged);
    NODE_FOR_EACH (node, alarms->kind == NODE_MAPPING ? alarms : NULL) {
        const struct tagway_node *message = node_find(node, "message");
        struct tagway_bus_tag kind = {node->key, TAGWAY_BOOL, "", "Whether the alarm is active"};

        if (!name_check(builder, node, "alarm", false)) {
            continue;
        }
        if (message != NULL && message->kind == NODE_SCALAR) {
            kind.description = reader_keep_text(builder->reader, message->text);
        }

        const struct tag_config *tag = add_with_rules(builder, "tagway.alarm", &kind, logged);
        add_with_rules(builder, tag->public.name, &acknowledged, logged)->public.writable = true;
    }
}

bool own_tags_have_name(const char *name)
{
    for (size_t i = 0; i < DEVICE_OWN_TAGS; i++) {
        if (text_equal(name, device_tags[i].name)) {
            return true;
        }
    }
    return false;
}
