/* Prints a table for each key table. It recurses as deep as the tables nest. */
/* NOLINTBEGIN(misc-no-recursion) */
#include "schema/reference.h"

#include <stdlib.h>

#include "base/text/markdown.h"
#include "codec/layout.h"
#include "config/keys/key_value.h"
#include "config/read/plant_keys.h"
#include "gateway/configuration.h"

struct page {
    FILE *stream;
    /* The heading of each table that has been printed, by its text: drivers may share tables. */
    struct name_index headings;
    struct arena arena;
};

/* Where the keys that a table marks as inherited may stand too. */
static const char from_device[] = "Also on the device or the bus.";
static const char from_bus[] = "Also on the bus.";

static const char general_rules[] =
    "Keys and keywords match in any letter case. Integers are decimal or `0x` hex, and a\n"
    "number in quotes is still a number. One item needs no brackets where a list is allowed.\n"
    "Keys at the top that begin with `x-` are ignored, and can hold anchors. A map takes the\n"
    "keys of a device, except those under \"Devices: choices\".\n";

static void write_introduction(FILE *stream, const struct driver_set *drivers)
{
    fputs("# Reference of keys\n\n"
          "Every key of a configuration and of a map. This page is made from the tables that the\n"
          "program reads files by. To bring it up to date:\n\n"
          "    tagway schema --reference",
          stream);
    for (size_t i = 0; i < drivers->count; i++) {
        fprintf(stream, " %s", drivers->drivers[i]->name);
    }
    fprintf(stream, " > docs/reference.md\n\n%s", general_rules);
}

static void write_value(FILE *stream, const struct tagway_key *key)
{
    char expectation[KEY_EXPECTATION_SIZE];

    key_expectation(key, expectation);
    markdown_write(stream, expectation);
    fputs(key->flags & TAGWAY_LIST ? "; or a list" : "", stream);
}

static void write_shape(FILE *stream, const struct tagway_keys *owner, const struct tagway_key *key)
{
    const struct outline_row *row = outline_find(owner, key->name);
    bool holds_things = owner == configuration_keys() || owner == &device_keys;

    if (row == NULL && key->type == TAGWAY_NODE && holds_things) {
        fputs("by name: a mapping", stream);
        return;
    }
    if (row == NULL) {
        write_value(stream, key);
        return;
    }

    if (row->names != NULL) {
        fprintf(stream, "by %s: ", row->names);
    }
    if (row->is_list_of_pairs) {
        fputs("a list of pairs, each part ", stream);
    }
    if (row->plain != NULL) {
        write_value(stream, row->plain);
    }
    if (row->keys != NULL) {
        fputs(row->plain != NULL ? ", or a mapping" : "a mapping", stream);
    }
    if (row->block_keys != NULL) {
        fputs(", or a block", stream);
    }
    if (row->is_list) {
        fputs(", or a list of them", stream);
    }
}

static void write_row(FILE *stream, const struct tagway_keys *owner, const struct tagway_key *key,
                      const char *inherited)
{
    fprintf(stream, "| `%s` | ", key->name);
    write_shape(stream, owner, key);
    if (inherited == from_bus && range_suits_key(key)) {
        fputs(key->type == TAGWAY_INTEGER ? "; or a range or a list" : "; or a list", stream);
        fputs(", for numbered devices", stream);
    }

    if (key->flags & TAGWAY_REQUIRED) {
        fputs(" | required | ", stream);
    } else if (key->fallback != NULL && key->fallback[0] != '\0') {
        fprintf(stream, " | `%s` | ", key->fallback);
    } else {
        fputs(" | | ", stream);
    }

    markdown_write(stream, key->help != NULL ? key->help : "");
    if ((key->flags & TAGWAY_INHERITED) && inherited != NULL) {
        fprintf(stream, " %s", inherited);
    }
    fputs(" |\n", stream);
}

static char *table_text(struct page *page, const struct tagway_keys *keys, const char *inherited)
{
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);

    if (stream == NULL) {
        abort(); /* as for any other lack of memory */
    }
    fputs("| key | takes | default | meaning |\n| --- | --- | --- | --- |\n", stream);
    for (size_t i = 0; i < keys->count; i++) {
        struct tagway_key key = key_row(keys, i);

        write_row(stream, keys, &key, inherited);
    }
    fclose(stream);

    char *kept = arena_text(&page->arena, text);
    free(text);
    return kept;
}

/* False if an equal table stands above, to which it only points. */
static bool write_table(struct page *page, int level, const char *heading,
                        const struct tagway_keys *keys, const char *inherited)
{
    const char *text = table_text(page, keys, inherited);
    const char *earlier = name_index_add(&page->headings, text, arena_text(&page->arena, heading));

    fprintf(page->stream, "\n%.*s %s\n\n", level, "####", heading);
    if (earlier != NULL) {
        fprintf(page->stream, "As under \"%s\".\n", earlier);
    } else {
        fputs(text, page->stream);
    }
    return earlier == NULL;
}

static void write_keys(struct page *page, int level, const char *heading,
                       const struct tagway_keys *keys, const char *inherited)
{
    if (keys->count == 0 || !write_table(page, level, heading, keys, inherited)) {
        return;
    }

    for (size_t i = 0; i < keys->count; i++) {
        struct tagway_key key = key_row(keys, i);
        const struct outline_row *row = outline_find(keys, key.name);
        const struct tagway_keys *inner = row != NULL ? row->keys : key.section;

        if (inner != NULL) {
            write_keys(page, level + 1, arena_printf(&page->arena, "%s: %s", heading, key.name),
                       inner, NULL);
        }
        if (row != NULL && row->block_keys != NULL) {
            write_keys(page, level + 1,
                       arena_printf(&page->arena, "%s: %s: a block", heading, key.name),
                       row->block_keys, NULL);
        }
    }
}

static void write_bus_tags(struct page *page, const struct tagway_driver *driver)
{
    if (driver->bus_tag_count > 0) {
        fprintf(page->stream,
                "\n### %s: tags of the bus itself\n\n"
                "| tag | type | unit | meaning |\n| --- | --- | --- | --- |\n",
                driver->name);
    }
    for (size_t i = 0; i < driver->bus_tag_count; i++) {
        const struct tagway_bus_tag *tag = &driver->bus_tags[i];

        fprintf(page->stream, "| `%s` | %s | %s | ", tag->name, layout_type_name(tag->type),
                tag->unit != NULL ? tag->unit : "");
        markdown_write(page->stream, tag->description != NULL ? tag->description : "");
        fputs(" |\n", page->stream);
    }
}

static void write_driver(struct page *page, const struct tagway_driver *driver)
{
    struct arena *arena = &page->arena;

    fprintf(page->stream, "\n## Driver %s\n\n", driver->name);
    markdown_write(page->stream, driver->help != NULL ? driver->help : "");
    fputc('\n', page->stream);

    write_keys(page, 3, arena_printf(arena, "%s bus", driver->name), &driver->bus_keys, NULL);
    write_keys(page, 3, arena_printf(arena, "%s device", driver->name), &driver->device_keys,
               from_bus);
    write_keys(page, 3, arena_printf(arena, "%s tag", driver->name), &driver->tag_keys,
               from_device);
    write_bus_tags(page, driver);
}

void reference_write(const struct driver_set *drivers, FILE *stream)
{
    struct page page = {stream};

    write_introduction(stream, drivers);
    write_table(&page, 2, "The top of a configuration", configuration_keys(), NULL);
    write_table(&page, 2, "The top of any file", &outline_file_keys, NULL);
    write_keys(&page, 2, "Buses", &bus_keys, NULL);
    write_keys(&page, 2, "Devices: choices", &device_choice_keys, NULL);
    write_keys(&page, 2, "Devices and maps", &device_keys, from_bus);
    write_keys(&page, 2, "Tags", &tag_keys, from_device);

    for (size_t i = 0; i < configuration_keys()->count; i++) {
        const char *name = key_row(configuration_keys(), i).name;
        const struct outline_row *row = outline_find(configuration_keys(), name);

        if (row != NULL && row->keys != NULL) {
            write_keys(&page, 2, name, row->keys, NULL);
        }
    }
    for (size_t i = 0; i < drivers->count; i++) {
        write_driver(&page, drivers->drivers[i]);
    }

    name_index_free(&page.headings);
    arena_free(&page.arena);
}
/* NOLINTEND(misc-no-recursion) */
