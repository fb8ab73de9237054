/* Searches the tags' inputs depth first, without recursion: a chain may be as long as the plant. */
#include "rules/alarms/alarm_cycles.h"

#include <stdlib.h>

struct vertex {
    const uint32_t *inputs;
    size_t inputs_left;
    bool is_on_path;
    /* The tag that needs it, while it is on the path. */
    struct vertex *needed_by;
};

/* A cycle of formulas alone has been reported with them. */
static void report(const struct alarms_config *config, const struct tagway_place *const *places,
                   const struct vertex *vertices, const struct vertex *last,
                   const struct vertex *first)
{
    char path[TAGWAY_MESSAGE_SIZE / 2] = "";
    const struct alarm_config *alarm = NULL;

    for (const struct vertex *at = last; at != first->needed_by; at = at->needed_by) {
        const struct tag_config *tag = config->plant->tags[at - vertices];

        text_append(path, sizeof path, tag->public.name);
        text_append(path, sizeof path, " -> ");
        if (alarm == NULL) {
            alarm = alarms_config_owner(config, tag);
        }
    }
    if (alarm != NULL) {
        tagway_mistake(places[alarm - config->alarms], NULL,
                       "it depends on itself, in a cycle: %s%s", path,
                       config->plant->tags[last - vertices]->public.name);
    }
}

void alarm_cycles_report(const struct alarms_config *config,
                         const struct tagway_place *const *places)
{
    const struct plant *plant = config->plant;
    struct vertex *vertices = memory_new(plant->tag_count, sizeof *vertices);
    uint32_t *alarm_tags = memory_new(config->count, sizeof *alarm_tags);

    for (size_t i = 0; i < plant->computed_count; i++) {
        const struct computed_tag *computed = &plant->computed[i];

        vertices[computed->tag->index] = (struct vertex){computed->inputs, computed->input_count};
    }
    for (size_t i = 0; i < config->count; i++) {
        const struct alarm_config *alarm = &config->alarms[i];

        alarm_tags[i] = alarm->tag->index;
        vertices[alarm_tags[i]] = (struct vertex){alarm->inputs, alarm->input_count};
    }

    /* Every alarm is an input of their count. */
    struct vertex *at = &vertices[config->count_tag->index];
    *at = (struct vertex){alarm_tags, config->count, true};
    while (at != NULL) {
        if (at->inputs_left == 0) {
            at->is_on_path = false;
            at = at->needed_by;
            continue;
        }

        struct vertex *input = &vertices[at->inputs[--at->inputs_left]];
        if (input->is_on_path) {
            report(config, places, vertices, at, input);
            break;
        }
        input->is_on_path = true;
        input->needed_by = at;
        at = input;
    }
    free(alarm_tags);
    free(vertices);
}
