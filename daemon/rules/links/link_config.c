/* Reads the section `links`. */
#include "rules/links/link_config.h"

#include <stdlib.h>

#include "config/keys/key_reader.h"
#include "config/read/plant_reader.h"

/* For the load: a source with no period of its own is taken to change this often. */
static const int64_t fastest_change_ns = 100 * TAGWAY_MILLISECOND;

struct link_settings {
    const struct tagway_node *from;
    const char *value;
    double deadband;
    int64_t repeat_ns;
    const char *on_bad;
};

static const struct tagway_key text = {"", TAGWAY_TEXT};

static const struct tagway_key link_rows[] = {
    {"from", TAGWAY_NODE, offsetof(struct link_settings, from),
     .help = "The tag whose value is written."},
    {"value", TAGWAY_TEXT, offsetof(struct link_settings, value),
     .help = "A fixed value to write, in place of a source."},
    {"deadband", TAGWAY_NUMBER, offsetof(struct link_settings, deadband), .fallback = "0",
     .help = "A change is written only if it is larger than this, in the tag's unit."},
    {"repeat", TAGWAY_DURATION, offsetof(struct link_settings, repeat_ns),
     .flags = TAGWAY_TAKES_NEVER, .fallback = "never", .min = 10 * TAGWAY_MILLISECOND,
     .max = INT64_C(365) * 24 * 3600 * TAGWAY_SECOND,
     .help = "The value is written again after this long, even if it has not changed."},
    {"on_bad", TAGWAY_TEXT, offsetof(struct link_settings, on_bad), .fallback = "stop",
     .help = "The value to write while the source is not good; or stop, to write nothing and "
             "end a cyclic frame."},
};

static const struct tagway_keys link_keys = TAGWAY_KEYS(link_rows, struct link_settings);

const struct outline_row links_outline[] = {
    {NULL, "links", &link_keys, NULL, "tag", OUTLINE_TAG_NAME},
    {&link_keys, "from", NULL, &text},
    {NULL},
};

static bool is_string(const struct tag_config *tag)
{
    return tag->public.layout.type == TAGWAY_STRING;
}

static struct value read_value(const struct tagway_place *place, const char *key, const char *typed,
                               const struct tag_config *target)
{
    struct value value = value_of_text(typed);
    struct tagway_error error;

    if (gate_check(target, &value, &error) != GATE_OK) {
        tagway_mistake(place, key, "%s", error.message);
    }
    return value;
}

static void check_source(const struct tagway_place *place, const struct link_config *link)
{
    const struct tagway_tag *source = &link->source->public;

    if (is_string(link->source) != is_string(link->target)) {
        tagway_mistake(place, "from", "%s is %s, and the target is not", source->name,
                       is_string(link->source) ? "a string" : "a number");
    } else if (source->device != NULL && source->device->bus->simulate &&
               !link->target->public.device->bus->simulate) {
        tagway_warning(place, "from", "%s is simulated and the target is real, so it counts as bad",
                       source->name);
    }
    if (link->source->unit[0] != '\0' && link->target->unit[0] != '\0' &&
        !text_equal(link->source->unit, link->target->unit)) {
        tagway_warning(place, "from",
                       "%s is in %s and the target in %s; a link converts nothing, a formula can",
                       source->name, link->source->unit, link->target->unit);
    }
}

static void read_link(const struct plant *plant, const struct tagway_place *place,
                      struct link_config *link)
{
    struct link_settings settings;

    keys_read(place, &link_keys, &settings);
    link->deadband = settings.deadband;
    link->repeat_ns = settings.repeat_ns;

    if ((settings.from == NULL) == (settings.value == NULL)) {
        tagway_mistake(place, "value", "expected either \"from\" or \"value\"");
    } else if (settings.value != NULL) {
        link->value = read_value(place, "value", settings.value, link->target);
    } else if ((link->source = plant_read_tag_name(plant, place, settings.from)) != NULL) {
        check_source(place, link);
    }

    if (settings.deadband < 0 || (settings.deadband > 0 && is_string(link->target))) {
        tagway_mistake(place, "deadband", "a deadband is 0 or more, and only for numbers");
    }
    if (!text_equal(settings.on_bad, "stop")) {
        link->on_bad = read_value(place, "on_bad", settings.on_bad, link->target);
    }
    if (settings.value != NULL && (tagway_given(place, "on_bad") || settings.deadband > 0)) {
        tagway_warning(place, "value", "a fixed value has no use for \"on_bad\" or \"deadband\"");
    }
}

static int compare_links(const void *first_link, const void *second_link)
{
    const struct tag_config *first = ((const struct link_config *)first_link)->target;
    const struct tag_config *second = ((const struct link_config *)second_link)->target;
    const struct tagway_registers *one = &first->public.registers;
    const struct tagway_registers *other = &second->public.registers;

    if (first->public.device == second->public.device && one->table != other->table) {
        return one->table - other->table;
    }
    if (first->public.device == second->public.device && one->address != other->address) {
        return one->address - other->address;
    }
    return (first->index > second->index) - (first->index < second->index);
}

static const struct tag_config *read_target(const struct plant *plant,
                                            const struct tagway_place *place)
{
    const struct tagway_node name = {
        .kind = NODE_SCALAR, .position = node_key_position(place->node), .text = place->name};
    const struct tag_config *target = plant_read_tag_name(plant, place, &name);

    if (target != NULL && (!target->public.writable || target->public.device == NULL)) {
        tagway_mistake(place, NULL, "the target must be a device's tag with \"writable: true\"");
        return NULL;
    }
    return target;
}

const void *links_config_read(const struct outlet_section *section)
{
    const struct plant *plant = section->plant;
    struct reader *reader = section->reader;
    struct links_config *config = arena_new(reader->keep, sizeof *config);

    if (!keys_expect_mapping(reader, section->node, "\"links\"")) {
        return config;
    }

    struct link_config *links = arena_new(reader->keep, node_count(section->node) * sizeof *links);

    NODE_FOR_EACH (node, section->node) {
        const struct tagway_place *place = reader_place(reader, "link", node->key, node);
        struct link_config *link = &links[config->count];

        link->target = read_target(plant, place);
        if (link->target == NULL || !keys_expect_mapping(reader, node, place_subject(place))) {
            continue;
        }
        config->count++;
        read_link(plant, place, link);
        if (link->source != NULL) {
            dependencies_add(section->dependencies, link->target, &link->source->index, 1, place,
                             "from");
        }
    }

    qsort(links, config->count, sizeof *links, compare_links);
    config->links = links;
    return config;
}

void links_config_explain(const void *config, const struct plant *plant, FILE *stream)
{
    const struct links_config *links = config;
    size_t fixed = 0;

    for (size_t i = 0; i < links->count; i++) {
        fixed += links->links[i].source == NULL;
    }
    fprintf(stream,
            "links: %zu from a tag, %zu with a fixed value; clients cannot write their targets\n",
            links->count - fixed, fixed);
}

double *links_write_rates(const struct links_config *config, const struct plant *plant)
{
    double *rates = memory_new(plant->tag_count, sizeof *rates);

    for (size_t i = 0; config != NULL && i < config->count; i++) {
        const struct link_config *link = &config->links[i];
        int64_t period_ns = link->repeat_ns;

        if (link->source != NULL) {
            int64_t every_ns = link->source->public.every_ns;

            period_ns = clock_min(period_ns, every_ns > 0 ? every_ns : fastest_change_ns);
        }
        if (period_ns < TAGWAY_ONCE) {
            rates[link->target->index] = (double)TAGWAY_SECOND / (double)period_ns;
        }
    }
    return rates;
}
