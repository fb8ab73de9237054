/* Finds the shape of each section, and of each key whose value has a shape of its own. */
#include "schema/outline.h"

#include "config/read/plant_keys.h"
#include "gateway/configuration.h"

static const struct tagway_key text = {.type = TAGWAY_TEXT};
static const struct tagway_key paths = {.type = TAGWAY_PATH, .flags = TAGWAY_LIST};
static const struct tagway_key number = {.type = TAGWAY_NUMBER};
static const struct tagway_key numbers = {.type = TAGWAY_NUMBER, .flags = TAGWAY_LIST};
static const struct tagway_key boolean = {.type = TAGWAY_BOOLEAN};

static const struct outline_row rows[] = {
    {NULL, "include", NULL, &paths},
    {&tag_keys, "history", &tag_history_keys, &boolean},
    {&tag_keys, "filter", &tag_filter_keys},
    {&tag_keys, "table", NULL, &number, .is_list_of_pairs = true},
    {&tag_keys, "states", NULL, &text, "number", "."},
    {&tag_keys, "invalid", NULL, &numbers},
    {&tag_keys, "min", NULL, &number},
    {&tag_keys, "max", NULL, &number},
    {NULL},
};

static const struct tagway_key file_rows[] = {
    {"encoding", TAGWAY_TEXT,
     .help = "This file's own encoding, such as windows-1252, if it is neither UTF-8 nor UTF-16."},
};

const struct tagway_keys outline_file_keys = TAGWAY_KEYS(file_rows, const char *);

static const struct outline_row *find_in(const struct outline_row *list,
                                         const struct tagway_keys *owner, const char *key)
{
    for (; list != NULL && list->key != NULL; list++) {
        if (list->owner == owner && text_equal(list->key, key)) {
            return list;
        }
    }
    return NULL;
}

const struct outline_row *outline_find(const struct tagway_keys *owner, const char *key)
{
    if (owner == configuration_keys()) {
        owner = NULL;
    }

    const struct outline_row *row = find_in(rows, owner, key);
    for (size_t i = 0; row == NULL && outlet_table[i] != NULL; i++) {
        row = find_in(outlet_table[i]->outline, owner, key);
    }
    return row;
}
