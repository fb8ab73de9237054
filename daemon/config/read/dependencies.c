/* Searches the tags' inputs depth first, without recursion: a chain may be as long as the plant. */
#include "config/read/dependencies.h"

enum {
    CYCLE_TEXT_SIZE = 240
};

struct dependency {
    const uint32_t *inputs;
    size_t inputs_left;
    const struct tagway_place *place;
    const char *key;
    bool is_on_path;
    /* The tag that needs it, while it is on the path. */
    struct dependency *needed_by;
};

void dependencies_add(struct dependencies *dependencies, const struct tag_config *tag,
                      const uint32_t *inputs, size_t input_count, const struct tagway_place *place,
                      const char *key)
{
    if (dependencies->by_tag == NULL) {
        dependencies->by_tag = arena_new(dependencies->arena, dependencies->plant->tag_count *
                                                                  sizeof *dependencies->by_tag);
    }
    dependencies->by_tag[tag->index] = (struct dependency){inputs, input_count, place, key};
}

static const char *name_of(const struct dependencies *dependencies, const struct dependency *tag)
{
    return dependencies->plant->tags[tag - dependencies->by_tag]->public.name;
}

/* The path leads from `first` to `last`, which needs `first` again. False if none has a place. */
static bool report_cycle(const struct dependencies *dependencies, const struct dependency *first,
                         const struct dependency *last)
{
    char path[CYCLE_TEXT_SIZE] = "";
    const struct dependency *blamed = first;

    for (const struct dependency *tag = last; tag != NULL && tag != first; tag = tag->needed_by) {
        text_append(path, sizeof path, name_of(dependencies, tag));
        text_append(path, sizeof path, " -> ");
        if (blamed->place == NULL) {
            blamed = tag;
        }
    }
    if (blamed->place != NULL) {
        tagway_mistake(blamed->place, blamed->key, "it depends on itself, in a cycle: %s -> %s%s",
                       name_of(dependencies, first), path, name_of(dependencies, first));
    }
    return blamed->place != NULL;
}

/* It stops at the first cycle, since one mistake may close very many. */
static bool find_cycle_from(const struct dependencies *dependencies, struct dependency *tag)
{
    tag->is_on_path = true;
    tag->needed_by = NULL;
    while (tag != NULL) {
        if (tag->inputs_left == 0) {
            tag->is_on_path = false;
            tag = tag->needed_by;
            continue;
        }

        struct dependency *input = &dependencies->by_tag[tag->inputs[--tag->inputs_left]];
        if (!input->is_on_path) {
            input->is_on_path = true;
            input->needed_by = tag;
            tag = input;
        } else if (report_cycle(dependencies, input, tag)) {
            return true;
        }
    }
    return false;
}

void dependencies_check(struct dependencies *dependencies)
{
    const struct plant *plant = dependencies->plant;

    if (dependencies->by_tag == NULL) {
        return;
    }
    for (size_t i = 0; i < plant->computed_count; i++) {
        const struct computed_tag *computed = &plant->computed[i];

        dependencies_add(dependencies, computed->tag, computed->inputs, computed->input_count, NULL,
                         NULL);
    }

    for (size_t i = 0; i < plant->tag_count; i++) {
        struct dependency *tag = &dependencies->by_tag[i];

        if (tag->place != NULL && find_cycle_from(dependencies, tag)) {
            return;
        }
    }
}
