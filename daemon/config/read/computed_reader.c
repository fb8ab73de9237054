/* Finds the inputs of computed tags, and puts each such tag after its inputs. */
#include <stdlib.h>

#include "config/read/formula_reader.h"
#include "config/read/plant_builder.h"

enum {
    CYCLE_TEXT_SIZE = 240,
    MOST_INPUTS_IN_ALL = 10 * 1000 * 1000
};
enum progress {
    UNSEEN,
    ON_PATH,
    ORDERED
};

/* One of a tag's inputs, as its driver named it. */
struct input_name {
    const char *key;
    const char *name;
    struct input_name *next;
};

struct visit {
    struct computed_tag computed;
    const char *key;
    enum progress progress;
    size_t next_input;
    /* The tag that needs it, while it is on the path. */
    struct visit *needed_by;
};

void tagway_add_input(struct tagway_tag *tag, const char *key, const char *name)
{
    struct plant_builder *builder = bus_place_of(tag->device->bus)->builder;
    struct arena *scratch = &builder->reader->scratch;
    struct input_name *input = arena_new(scratch, sizeof *input);
    struct input_name *last = name_index_add(&builder->inputs, tag->name, input);
    size_t count = 1;

    *input = (struct input_name){arena_text(scratch, key), arena_text(scratch, name)};
    for (; last != NULL && last->next != NULL; last = last->next) {
        count++;
    }
    if (count == TAGWAY_MAX_INPUTS) {
        tagway_mistake(tag->place, key, "more than the limit of %d inputs", TAGWAY_MAX_INPUTS);
    } else if (last != NULL) {
        last->next = input;
    }
}

static const struct tag_config *find_input(const struct plant *plant, const struct tag_config *tag,
                                           const struct input_name *name)
{
    struct tagway_error error;
    const struct tag_config *input = plant_need_tag(plant, name->name, &error);

    if (input == NULL && !plant_is_faulty_name(plant, name->name)) {
        tagway_mistake(tag->public.place, name->key, "%s", error.message);
    } else if (input != NULL && input->public.layout.type == TAGWAY_STRING) {
        tagway_mistake(tag->public.place, name->key, "%s is a string; expected a number",
                       name->name);
    }
    return input;
}

static struct visit *visit_formula(struct plant_builder *builder, const struct tag_config *tag)
{
    const struct formula *formula = formula_read(builder->plant, tag->public.place, "formula", tag);
    struct visit *visit = arena_new(&builder->reader->scratch, sizeof *visit);

    *visit = (struct visit){{tag}, "formula"};
    if (formula != NULL) {
        visit->computed =
            (struct computed_tag){tag, formula->inputs, formula->input_count, formula};
    }
    return visit;
}

static struct visit *visit_drivers_tag(struct plant_builder *builder, const struct tag_config *tag)
{
    const struct input_name *first = name_index_find(&builder->inputs, tag->public.name);
    struct visit *visit = arena_new(&builder->reader->scratch, sizeof *visit);
    uint32_t inputs[TAGWAY_MAX_INPUTS];
    size_t count = 0;

    for (const struct input_name *name = first; name != NULL; name = name->next) {
        const struct tag_config *input = find_input(builder->plant, tag, name);

        if (input != NULL) {
            inputs[count++] = input->index;
        }
    }
    visit->computed = (struct computed_tag){
        tag, arena_copy(builder->reader->keep, inputs, count * sizeof *inputs), count};
    visit->key = first != NULL ? first->key : NULL;
    return visit;
}

static void report_cycle(const struct visit *last, const struct visit *first)
{
    char path[CYCLE_TEXT_SIZE] = "";

    for (const struct visit *visit = last; visit != first->needed_by; visit = visit->needed_by) {
        text_append(path, sizeof path, visit->computed.tag->public.name);
        text_append(path, sizeof path, " -> ");
    }
    tagway_mistake(last->computed.tag->public.place, last->key,
                   "it depends on itself, in a cycle: %s%s", path, last->computed.tag->public.name);
}

/* Depth first, without recursion: a chain may be as long as the plant. */
static void order_from(struct plant *plant, struct visit *const *visits, struct visit *visit)
{
    while (visit != NULL && visit->progress != ORDERED) {
        visit->progress = ON_PATH;
        if (visit->next_input == visit->computed.input_count) {
            visit->progress = ORDERED;
            plant->computed[plant->computed_count++] = visit->computed;
            visit = visit->needed_by;
            continue;
        }

        struct visit *input = visits[visit->computed.inputs[visit->next_input++]];
        if (input != NULL && input->progress == ON_PATH) {
            report_cycle(visit, input);
        } else if (input != NULL && input->progress == UNSEEN) {
            input->needed_by = visit;
            visit = input;
        }
    }
}

void computed_tags_read(struct plant_builder *builder)
{
    struct plant *plant = builder->plant;
    struct visit **visits = memory_new(plant->tag_count, sizeof(struct visit *));
    size_t count = 0;
    size_t input_total = 0;

    for (size_t i = 0; i < plant->tag_count; i++) {
        const struct tag_config *tag = plant->tags[i];

        if (tag->is_formula) {
            visits[i] = visit_formula(builder, tag);
        } else if (!tag->is_own &&
                   bus_config_of(tag->public.device->bus)->driver->compute != NULL) {
            visits[i] = visit_drivers_tag(builder, tag);
        } else {
            continue;
        }

        count++;
        input_total += visits[i]->computed.input_count;
        if (input_total > MOST_INPUTS_IN_ALL) {
            tagway_mistake(tag->public.place, visits[i]->key,
                           "the formulas together take more than the limit of %d tags",
                           MOST_INPUTS_IN_ALL);
            break;
        }
    }

    plant->computed = arena_new(builder->reader->keep, count * sizeof *plant->computed);
    for (size_t i = 0; i < plant->tag_count; i++) {
        order_from(plant, visits, visits[i]);
    }
    free(visits);
}
