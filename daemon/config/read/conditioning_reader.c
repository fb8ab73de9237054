/* Reads a tag's `table` and `filter`. */
#include "config/read/plant_builder.h"

enum {
    MOST_POINTS = 10000
};

static bool read_point(const struct tagway_place *place, const struct tagway_node *node,
                       struct curve_point *point)
{
    static const struct tagway_key number = {"table", TAGWAY_NUMBER};

    if (node->kind != NODE_LIST || node_count(node) != 2) {
        bool has_more = node->kind == NODE_LIST && node_count(node) > 2;

        reader_mistake(place->reader, node->position,
                       "\"table\" in %s: expected a point as [reading, value]%s",
                       place_subject(place),
                       has_more ? "; write a decimal point, since a comma ends a value here" : "");
        return false;
    }
    return keys_read_value(place, &number, node->first, &point->input) &&
           keys_read_value(place, &number, node->last, &point->output);
}

static void reverse(struct curve_point *points, size_t count)
{
    for (size_t i = 0; i < count / 2; i++) {
        struct curve_point point = points[i];

        points[i] = points[count - 1 - i];
        points[count - 1 - i] = point;
    }
}

/* The readings may fall too, as in the datasheet of a thermistor. */
static void read_table(const struct tagway_place *place, const struct tagway_node *list,
                       struct curve *curve)
{
    size_t count = 0;
    bool falls = false;

    if (list->kind != NODE_LIST || node_count(list) < 2 || node_count(list) > MOST_POINTS) {
        tagway_mistake(place, "table",
                       "expected 2 to %d points, as \"table: [[0, 0], [450, 400]]\"", MOST_POINTS);
        return;
    }

    struct curve_point *points = tagway_keep(place, node_count(list) * sizeof *points);
    NODE_FOR_EACH (node, list) {
        if (!read_point(place, node, &points[count])) {
            return;
        }

        double step = count > 0 ? points[count].input - points[count - 1].input : NAN;
        if (count == 1) {
            falls = step < 0;
        }
        if (count > 0 && (step == 0 || (step < 0) != falls)) {
            reader_mistake(
                place->reader, node->position,
                "\"table\" in %s: the readings must all rise, or all fall; %s follows %.15g",
                place_subject(place), node->first->text, points[count - 1].input);
            return;
        }
        count++;
    }

    if (falls) {
        reverse(points, count);
    }
    *curve = (struct curve){points, count};
}

static void read_filter(const struct tagway_place *tag, const struct tagway_node *node,
                        struct filter_rule *rule)
{
    struct tag_filter_settings settings;

    if (node->kind != NODE_MAPPING || node_count(node) != 1) {
        tagway_mistake(tag, "filter",
                       "expected one filter, such as {mean: 1min}; for a second, add a formula of "
                       "this tag");
        return;
    }

    keys_read(reader_place(tag->reader, "the filter of tag", tag->name, node), &tag_filter_keys,
              &settings);
    for (enum filter_kind kind = FILTER_MEAN; kind <= FILTER_TOTAL; kind++) {
        if (settings.sizes[kind] != TAGWAY_UNSET) {
            *rule = (struct filter_rule){kind, settings.sizes[kind]};
        }
    }
}

static bool may_have(const struct tagway_tag *tag, const char *key)
{
    if (tag->layout.type == TAGWAY_BOOL) {
        tagway_mistake(tag->place, key, "a bool takes no \"%s\"", key);
        return false;
    }
    if (tag->writable) {
        tagway_mistake(tag->place, key,
                       "a tag with a \"%s\" cannot be writable; put it on a formula of this tag",
                       key);
        return false;
    }
    return true;
}

void conditioning_read(const struct tagway_tag *tag, const struct tag_settings *settings,
                       struct tag_rules *rules)
{
    if (settings->table != NULL && may_have(tag, "table")) {
        read_table(tag->place, settings->table, &rules->table);
    }
    if (settings->filter != NULL && may_have(tag, "filter")) {
        read_filter(tag->place, settings->filter, &rules->filter);
    }
}
