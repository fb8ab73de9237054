/* Compares two plants. */
#include "gateway/changes.h"

enum {
    MOST_NAMED = 8,
    NAMES_SIZE = 640
};

/* A value whose period has changed is kept only until the new period has had its chance. */
static const int64_t retimed_life_ns = 3 * TAGWAY_SECOND;

struct name_list {
    size_t count;
    char names[NAMES_SIZE];
};

/* The layout is compared too, since a driver may derive it from more than the tag's own keys. */
static bool holds_for(const struct tag_config *before, const struct tag_config *tag)
{
    return before->fingerprint == tag->fingerprint &&
           memcmp(&before->public.layout, &tag->public.layout, sizeof tag->public.layout) == 0;
}

int32_t *changes_find_origins(const struct plant *old, const struct plant *next)
{
    int32_t *origins = memory_new(next->tag_count, sizeof *origins);

    for (size_t i = 0; i < next->tag_count; i++) {
        const struct tag_config *tag = next->tags[i];
        const struct tag_config *before = plant_find_tag(old, tag->public.name);

        origins[i] = before != NULL && holds_for(before, tag) ? (int32_t)before->index : TAG_IS_NEW;
    }
    return origins;
}

int32_t *changes_carry_values(const struct generation *old, struct generation *next,
                              const int32_t *origins)
{
    const struct plant *old_plant = &old->configuration->plant;
    const struct plant *plant = &next->configuration->plant;
    int32_t *successors = memory_new(old_plant->tag_count, sizeof *successors);
    int64_t now_ns = tagway_now_ns();

    for (size_t i = 0; i < old_plant->tag_count; i++) {
        successors[i] = TAG_IS_NEW;
    }

    tag_table_inherit(next->table, old->table, origins);
    for (uint32_t i = 0; i < plant->tag_count; i++) {
        if (origins[i] == TAG_IS_NEW) {
            continue;
        }

        const struct tag_config *before = old_plant->tags[origins[i]];
        if (before->public.every_ns == plant->tags[i]->public.every_ns &&
            before->stale_after_ns == plant->tags[i]->stale_after_ns) {
            successors[origins[i]] = (int32_t)i;
        } else {
            tag_table_limit_life(next->table, i, now_ns + retimed_life_ns);
        }
    }
    return successors;
}

static void list_add(struct name_list *list, const char *name)
{
    if (list->count <= MOST_NAMED) {
        text_append(list->names, NAMES_SIZE, list->count > 0 ? ", " : "");
        text_append(list->names, NAMES_SIZE, list->count < MOST_NAMED ? name : "...");
    }
    list->count++;
}

static void list_report(const struct name_list *list, const char *what, FILE *report)
{
    if (list->count > 0) {
        fprintf(report, "%s (%zu): %s\n", what, list->count, list->names);
    }
}

static void report_buses(const struct plant *old, const struct plant *next, FILE *report)
{
    struct name_list added = {0};
    struct name_list restarted = {0};
    struct name_list removed = {0};

    for (size_t i = 0; i < next->bus_count; i++) {
        const struct bus_config *before = plant_find_bus(old, next->buses[i]->public.name);

        if (before == NULL || before->fingerprint != next->buses[i]->fingerprint) {
            list_add(before == NULL ? &added : &restarted, next->buses[i]->public.name);
        }
    }
    for (size_t i = 0; i < old->bus_count; i++) {
        if (plant_find_bus(next, old->buses[i]->public.name) == NULL) {
            list_add(&removed, old->buses[i]->public.name);
        }
    }

    list_report(&added, "buses added", report);
    list_report(&restarted, "buses changed and restarted", report);
    list_report(&removed, "buses removed", report);
}

void changes_report(const struct plant *old, const struct plant *next, const int32_t *origins,
                    FILE *report)
{
    struct name_list added = {0};
    struct name_list changed = {0};
    struct name_list removed = {0};

    for (size_t i = 0; i < next->tag_count; i++) {
        const char *name = next->tags[i]->public.name;

        if (!next->tags[i]->is_own && origins[i] == TAG_IS_NEW) {
            list_add(plant_find_tag(old, name) == NULL ? &added : &changed, name);
        }
    }
    for (size_t i = 0; i < old->tag_count; i++) {
        if (!old->tags[i]->is_own && plant_find_tag(next, old->tags[i]->public.name) == NULL) {
            list_add(&removed, old->tags[i]->public.name);
        }
    }

    report_buses(old, next, report);
    list_report(&added, "tags added", report);
    list_report(&changed, "tags changed and read afresh", report);
    list_report(&removed, "tags removed", report);
}
