/* Saves a total as its integral in seconds, which holds whatever the filter's duration. */
#include "rules/totals.h"

#include <stdio.h>

#include "base/log.h"
#include "base/text/parse.h"

enum {
    NAME_SIZE = 512
};

/* Each save rewrites the file, which wears a memory card. */
static const int64_t saved_within_ns = 60 * TAGWAY_SECOND;

/* False if the tag is no total. */
static bool name_in_file(const struct tag_config *tag, char name[NAME_SIZE])
{
    if (tag->rules->filter.kind != FILTER_TOTAL) {
        return false;
    }
    snprintf(name, NAME_SIZE, "total:%s", tag->public.name);
    return true;
}

void totals_prepare(const struct plant *plant, struct state_file *state)
{
    char name[NAME_SIZE];
    char text[STATE_TEXT_SIZE];

    for (size_t i = 0; i < plant->filtered_count; i++) {
        if (name_in_file(plant->filtered[i], name)) {
            state_file_get(state, name, text);
            return;
        }
    }
}

void totals_restore(const struct plant *plant, struct tag_table *table, struct state_file *state,
                    bool may_restart)
{
    char name[NAME_SIZE];
    char text[STATE_TEXT_SIZE];

    for (size_t i = 0; i < plant->filtered_count; i++) {
        const struct tag_config *tag = plant->filtered[i];
        double integral;

        if (!name_in_file(tag, name)) {
            continue;
        }

        enum state_found found = state_file_get(state, name, text);
        if (found == STATE_FOUND && parse_number(text, &integral)) {
            tag_table_set_integral(table, tag->index, integral);
        } else if (found != STATE_ABSENT && may_restart) {
            log_warning("tag %s: the state file has no total for it; it starts at 0",
                        tag->public.name);
        } else if (found != STATE_ABSENT) {
            tag_table_set_integral(table, tag->index, NAN);
        }
    }
}

void totals_save(const struct plant *plant, struct tag_table *table, struct state_file *state)
{
    char name[NAME_SIZE];
    char text[VALUE_TEXT_SIZE];

    for (size_t i = 0; i < plant->filtered_count; i++) {
        const struct tag_config *tag = plant->filtered[i];

        if (!name_in_file(tag, name)) {
            continue;
        }

        struct value integral = value_if_finite(tag_table_integral(table, tag->index));
        if (integral.kind != VALUE_NONE) {
            value_format(&integral, text);
            state_file_put(state, name, text, saved_within_ns);
        }
    }
}
