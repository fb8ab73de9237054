/* Finds the tags that a formula's names and globs stand for. */
#include "config/read/formula_reader.h"

#include <assert.h>
#include <fnmatch.h>
#include <stdlib.h>

enum {
    NAME_SIZE = 512
};

struct resolver {
    const struct plant *plant;
    const struct tagway_place *place;
    const char *key;
    const struct tag_config *owner;
    /* A map knows nothing of the plant, so "l1.power" in it is first of all its device's tag. */
    bool is_in_map;
    struct translation translation;
    const struct operand *operand; /* the one in hand */
    uint32_t inputs[FORMULA_MOST_INPUTS];
    /* May run past the limit. */
    size_t input_count;
};

static void add_input(struct resolver *resolver, const struct tag_config *tag)
{
    if (resolver->input_count < FORMULA_MOST_INPUTS) {
        resolver->inputs[resolver->input_count] = tag->index;
    }
    resolver->input_count++;
}

static void copy_as_path(char path[NAME_SIZE], const char *name)
{
    text_copy(path, NAME_SIZE, name);
    for (char *dot = strchr(path, '.'); dot != NULL; dot = strchr(dot, '.')) {
        *dot = '/';
    }
}

/* `*` stays within one part of a name, or sum(meter*.power) would add meter1.l1.power too. */
static bool glob_picks(const char *path_glob, const struct tag_config *tag)
{
    bool is_hidden = tag->is_own && strstr(tag->public.name, "._") != NULL;
    char path[NAME_SIZE];

    copy_as_path(path, tag->public.name);
    return fnmatch(path_glob, path, FNM_PATHNAME) == 0 &&
           tag->public.layout.type != TAGWAY_STRING &&
           (!is_hidden || strstr(path_glob, "/_") != NULL);
}

static uint32_t end_of(const struct tagway_device *device)
{
    return device_config_of(device)->own_tags[DEVICE_OWN_TAGS - 1]->index + 1;
}

/* Adds the tags that a glob of full names picks. False if there are none. */
static bool add_matches(struct resolver *resolver, const char *glob)
{
    const struct plant *plant = resolver->plant;
    size_t count_before = resolver->input_count;
    char path_glob[NAME_SIZE];
    char device_glob[NAME_SIZE];

    copy_as_path(path_glob, glob);
    text_copy(device_glob, sizeof device_glob, glob);
    device_glob[strcspn(device_glob, ".")] = '\0';

    const struct device_config *named = plant_find_device(plant, device_glob);
    size_t end = named != NULL ? end_of(&named->public) : plant->tag_count;
    for (size_t i = named != NULL ? named->first_tag : 0; i < end; i++) {
        const struct tag_config *tag = plant->tags[i];
        const struct tagway_device *device = tag->public.device;

        if (device != NULL && fnmatch(device_glob, device->name, 0) != 0) {
            i = end_of(device) - 1;
        } else if (tag != resolver->owner && glob_picks(path_glob, tag)) {
            add_input(resolver, tag);
        }
    }
    return resolver->input_count > count_before;
}

static bool add_named(struct resolver *resolver, const char *name)
{
    const struct tag_config *tag = plant_find_tag(resolver->plant, name);

    if (tag == NULL) {
        return plant_is_faulty_name(resolver->plant, name);
    }
    if (tag->public.layout.type == TAGWAY_STRING && resolver->operand->kind != OPERAND_GOOD_COUNT) {
        tagway_mistake(resolver->place, resolver->key, "%s is a string; expected a number", name);
    }
    add_input(resolver, tag);
    return true;
}

static void report_missing(const struct resolver *resolver, const char *name)
{
    struct tagway_error error;

    if (resolver->operand->is_glob) {
        tagway_fail(&error, "\"%s\" matches no numeric tag; here * does not match a dot", name);
    } else if (reader_is_full(resolver->place->reader)) {
        tagway_fail(&error, "unknown tag");
    } else {
        plant_need_tag(resolver->plant, name, &error);
    }
    tagway_mistake(resolver->place, resolver->key, "%s", error.message);
}

/* A name is a full one, or that of a tag of the same device. */
static void add_operand(struct resolver *resolver)
{
    const struct operand *operand = resolver->operand;
    bool (*add)(struct resolver *, const char *) = operand->is_glob ? add_matches : add_named;
    struct arena *scratch = &resolver->place->reader->scratch;
    const char *first = arena_printf(scratch, "%.*s", (int)operand->name_length, operand->name);
    const char *second = NULL;

    if (resolver->owner != NULL) {
        const struct tagway_tag *owner = &resolver->owner->public;
        const char *local = arena_printf(scratch, "%s.%s", owner->device->name, first);

        if (strchr(first, '.') == NULL) {
            first = local;
        } else if (resolver->is_in_map && !text_equal(local, owner->name)) {
            second = first;
            first = local;
        } else {
            second = local;
        }
    }

    if (!add(resolver, first) && (second == NULL || !add(resolver, second))) {
        report_missing(resolver, first);
    }
}

static void resolve(struct resolver *resolver, struct formula *formula)
{
    const struct translation *translation = &resolver->translation;
    struct arena *keep = resolver->place->reader->keep;
    struct formula_operand *operands =
        arena_new(keep, translation->operand_count * sizeof *operands);

    for (size_t i = 0; i < translation->operand_count; i++) {
        const struct operand *operand = &translation->operands[i];
        size_t count_before = resolver->input_count;

        resolver->operand = operand;
        if (operand->kind != OPERAND_NUMBER) {
            add_operand(resolver);
        }
        if (resolver->input_count > FORMULA_MOST_INPUTS) {
            tagway_mistake(resolver->place, resolver->key,
                           "a formula takes at most %d tags; split it into several",
                           FORMULA_MOST_INPUTS);
            return;
        }
        operands[i] = (struct formula_operand){
            operand->kind, (uint32_t)(resolver->input_count - count_before), operand->number};
    }

    formula->operands = operands;
    formula->operand_count = translation->operand_count;
    formula->inputs =
        arena_copy(keep, resolver->inputs, resolver->input_count * sizeof *resolver->inputs);
    formula->input_count = resolver->input_count;
}

const struct formula *formula_read(const struct plant *plant, const struct tagway_place *place,
                                   const char *key, const struct tag_config *owner)
{
    const struct tagway_node *node = place_find(place, key);
    size_t mistakes = place->reader->mistakes;
    struct formula *formula = tagway_keep(place, sizeof *formula);
    struct resolver *resolver = memory_new(1, sizeof *resolver);
    struct tagway_error error;

    assert(node != NULL && node->text != NULL);
    resolver->plant = plant;
    resolver->place = place;
    resolver->key = key;
    resolver->owner = owner;
    resolver->is_in_map = node_find(place->node, key) == NULL;

    formula->calculators = plant->calculators;
    if (formula_translate(node->text, &resolver->translation, &error) == 0) {
        formula->calculator =
            calculators_get(plant->calculators, node->text, &resolver->translation, &error);
    }
    if (formula->calculator == NULL) {
        tagway_mistake(place, key, "%s", error.message);
    } else {
        resolve(resolver, formula);
    }
    if (resolver->translation.doubt != NULL) {
        tagway_warning(place, key, "%s", resolver->translation.doubt);
    }

    free(resolver);
    return place->reader->mistakes == mistakes ? formula : NULL;
}
