/* Files each glob under the plain text that it begins with, and looks up a name's beginnings. */
#include "base/glob_set.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/name_index.h"

/* Longer beginnings are cut, which only lets more globs share one. */
enum {
    LONGEST_PREFIX = 255
};

struct entry {
    const char *glob;
    bool has_matched;
    struct entry *next; /* with the same prefix */
};

struct glob_set {
    struct arena arena;
    struct name_index by_prefix;
    bool has_prefix_of_length[LONGEST_PREFIX + 1];
    struct entry *entries;
    size_t count;
};

static void add(struct glob_set *set, struct entry *entry)
{
    size_t plain = strcspn(entry->glob, "*?[\\");
    int length = plain < LONGEST_PREFIX ? (int)plain : LONGEST_PREFIX;
    struct entry *first = name_index_add(
        &set->by_prefix, arena_printf(&set->arena, "%.*s", length, entry->glob), entry);

    set->has_prefix_of_length[length] = true;
    if (first != NULL) {
        entry->next = first->next;
        first->next = entry;
    }
}

struct glob_set *glob_set_new(const char *const *globs, size_t count)
{
    struct glob_set *set = memory_new(1, sizeof *set);

    set->count = count;
    set->entries = arena_new(&set->arena, count * sizeof *set->entries);
    for (size_t i = 0; i < count; i++) {
        set->entries[i].glob = globs[i];
        add(set, &set->entries[i]);
    }
    return set;
}

void glob_set_free(struct glob_set *set)
{
    if (set != NULL) {
        name_index_free(&set->by_prefix);
        arena_free(&set->arena);
        free(set);
    }
}

bool glob_set_matches(struct glob_set *set, const char *name)
{
    char prefix[LONGEST_PREFIX + 1];
    size_t longest = strnlen(name, LONGEST_PREFIX);
    bool matches = false;

    memcpy(prefix, name, longest);
    for (size_t length = longest + 1; length-- > 0;) {
        if (!set->has_prefix_of_length[length]) {
            continue;
        }

        prefix[length] = '\0';
        for (struct entry *entry = name_index_find(&set->by_prefix, prefix); entry != NULL;
             entry = entry->next) {
            if (fnmatch(entry->glob, name, 0) == 0) {
                entry->has_matched = true;
                matches = true;
            }
        }
    }
    return matches;
}

bool glob_set_has_matched(const struct glob_set *set, size_t index)
{
    return set->entries[index].has_matched;
}

void glob_set_forget_matches(struct glob_set *set)
{
    for (size_t i = 0; i < set->count; i++) {
        set->entries[i].has_matched = false;
    }
}
