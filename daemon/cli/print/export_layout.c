/* Proposes units for tags that are not served: one for each device, so that it fails alone. */
#include <stdlib.h>

#include "cli/print/export.h"
#include "codec/layout.h"
#include "config/yaml/yaml_text.h"
#include "control/query/tag_cursor.h"

enum {
    LAST_UNIT_ID = 247,
    /* No read is long enough to reach across this to a point that is never good. */
    WRITE_ONLY_GAP = 125,
    /* With all gaps and strings, one more tag always fits below this. */
    UNIT_CAPACITY = SERVED_ADDRESSES - 4 * WRITE_ONLY_GAP
};

struct layout {
    const struct served_map *map; /* or NULL */
    bool *is_served;              /* by the tag's index */
    /* The tags to be laid out, in the plant's order. */
    const struct tag_config **tags;
    size_t count;
    unsigned unit_id;
    FILE *stream; /* NULL on a trial run */
};

static void mark_served(void *context, const struct served_row *row)
{
    struct layout *layout = context;

    if (row->point->tag != NULL && row->point->field == FIELD_VALUE) {
        layout->is_served[row->point->tag->index] = true;
    }
}

static void find_served(struct layout *layout)
{
    served_map_walk(layout->map, mark_served, layout);
    for (size_t i = 0; i < layout->map->unit_count; i++) {
        const struct device_config *mirrored = layout->map->units[i]->mirrored;

        for (size_t tag = 0; mirrored != NULL && tag < mirrored->public.tag_count; tag++) {
            layout->is_served[tag_config_of(mirrored->public.tags[tag])->index] = true;
        }
    }
}

/* The gateway's own tags come only when a glob asks for them, as "*._online" does. */
static bool is_picked(const struct tag_config *tag, const char *glob)
{
    return tag_glob_picks(glob, tag, strncmp(glob, "tagway.", strlen("tagway.")) != 0);
}

static int pick_tags(struct layout *layout, const struct plant *plant,
                     const struct invocation *invocation, struct tagway_error *error)
{
    static const char *const everything[] = {"*"};
    const char *const *globs = invocation->argument_count > 0 ? invocation->arguments : everything;
    size_t glob_count = invocation->argument_count > 0 ? invocation->argument_count : 1;

    for (size_t glob = 0; glob < glob_count; glob++) {
        size_t tag = 0;

        while (tag < plant->tag_count && !is_picked(plant->tags[tag], globs[glob])) {
            tag++;
        }
        if (tag == plant->tag_count) {
            return tagway_fail(error, "no tag matches \"%s\"", globs[glob]);
        }
    }

    for (size_t tag = 0; tag < plant->tag_count; tag++) {
        for (size_t glob = 0; glob < glob_count && !layout->is_served[tag]; glob++) {
            if (is_picked(plant->tags[tag], globs[glob])) {
                layout->tags[layout->count++] = plant->tags[tag];
                break;
            }
        }
    }
    return 0;
}

/* Always written out, so that no address moves when a tag's own type changes. */
static enum tagway_type served_type(const struct tag_config *tag)
{
    const struct tagway_layout *layout = &tag->public.layout;
    enum tagway_type type = layout->type;

    if (type == TAGWAY_BOOL || type == TAGWAY_STRING || type == TAGWAY_FLOAT64 ||
        (layout_type_is_integer(type) && !tag_is_scaled(tag))) {
        return type;
    }
    if (tag->rules->filter.kind == FILTER_TOTAL) {
        return TAGWAY_FLOAT64;
    }
    return layout_type_is_float(type) || layout->width <= 16 ? TAGWAY_FLOAT32 : TAGWAY_FLOAT64;
}

static enum tagway_table table_for(const struct tag_config *tag)
{
    if (served_type(tag) != TAGWAY_BOOL) {
        return TAGWAY_HOLDING;
    }
    return tag->public.writable ? TAGWAY_COIL : TAGWAY_DISCRETE;
}

static unsigned count_for(const struct tag_config *tag)
{
    size_t size = tag->string_length > 0 ? tag->string_length : tagway_type_size(served_type(tag));

    return (unsigned)(size + 1) / 2;
}

static void print_point(FILE *stream, unsigned address, const struct tag_config *tag)
{
    fprintf(stream, "        %u: ", address);
    if (table_for(tag) != TAGWAY_HOLDING) {
        yaml_text_write(stream, tag->public.name);
        fputc('\n', stream);
        return;
    }

    fputs("{tag: ", stream);
    yaml_text_write(stream, tag->public.name);
    fprintf(stream, ", type: %s", layout_type_name(served_type(tag)));
    if (tag->string_length > 0) {
        fprintf(stream, ", length: %u", tag->string_length);
    }
    fputs("}\n", stream);
}

/* Tags that are never read come last and apart, since a read that touches one fails. */
static void print_table(FILE *stream, enum tagway_table table, const struct tag_config *const *tags,
                        size_t count)
{
    unsigned address = 0;

    for (int write_only = 0; write_only <= 1; write_only++) {
        unsigned gap = address > 0 ? WRITE_ONLY_GAP : 0;

        for (size_t i = 0; i < count; i++) {
            if (table_for(tags[i]) != table ||
                (tags[i]->public.every_ns == TAGWAY_NEVER) != write_only) {
                continue;
            }
            if (address == 0) {
                fprintf(stream, "      %s:\n", served_table_name(table));
            }
            print_point(stream, address + gap, tags[i]);
            address += gap + count_for(tags[i]);
            gap = 0;
        }
    }
}

/* How many tags from `first` on share a unit. */
static size_t unit_length(const struct layout *layout, size_t first)
{
    const struct tag_config *const *tags = layout->tags + first;
    unsigned size = 0;
    size_t length = 0;

    while (first + length < layout->count && size < UNIT_CAPACITY &&
           tags[length]->public.device == tags[0]->public.device) {
        size += count_for(tags[length++]);
    }
    return length;
}

static bool take_unit_id(struct layout *layout)
{
    do {
        layout->unit_id++;
    } while (layout->unit_id <= LAST_UNIT_ID && layout->map != NULL &&
             layout->map->by_id[layout->unit_id] != NULL);
    return layout->unit_id <= LAST_UNIT_ID;
}

static int lay_out(struct layout *layout, struct tagway_error *error)
{
    layout->unit_id = 0;
    for (size_t first = 0, length; first < layout->count; first += length) {
        const struct tagway_device *device = layout->tags[first]->public.device;

        length = unit_length(layout, first);
        if (!take_unit_id(layout)) {
            return tagway_fail(error, "the units from 1 to %d are not enough; pick fewer devices",
                               LAST_UNIT_ID);
        }
        if (layout->stream == NULL) {
            continue;
        }

        fprintf(layout->stream, "    %u:  # %s\n", layout->unit_id,
                device != NULL ? device->name : "the gateway's own tags");
        for (enum tagway_table table = TAGWAY_COIL; table <= TAGWAY_INPUT; table++) {
            print_table(layout->stream, table, layout->tags + first, length);
        }
    }
    return 0;
}

static int print_layout(struct layout *layout, struct tagway_error *error)
{
    const struct served_map *map = layout->map;

    if (layout->count == 0) {
        fputs("tagway: all of these tags are served already\n", stderr);
        return 0;
    }
    if (lay_out(layout, error) < 0) {
        return -1;
    }
    if (map != NULL && map->unit_count == 1 && map->by_id[0] != NULL) {
        fprintf(stderr,
                "tagway: with more units, 0 and 255 reach unit %u only if the server has "
                "\"default_unit: %u\"\n",
                map->true_id[0], map->true_id[0]);
    }

    layout->stream = stdout;
    puts("  units:");
    return lay_out(layout, error);
}

int export_layout(const struct plant *plant, const struct served_map *map,
                  const struct invocation *invocation, struct tagway_error *error)
{
    struct layout layout = {map, memory_new(plant->tag_count, sizeof(bool)),
                            memory_new(plant->tag_count, sizeof(struct tag_config *))};

    if (map != NULL) {
        find_served(&layout);
    }

    int status = pick_tags(&layout, plant, invocation, error);
    if (status == 0) {
        status = print_layout(&layout, error);
    }
    free(layout.is_served);
    free(layout.tags);
    return status;
}
