/* Turns `writable` into a scope for the gate. */
#include "outlets/writable_key.h"

#include "base/glob_set.h"
#include "base/text/parse.h"

struct gate_scope writable_key_read(const struct tagway_place *place, struct tagway_list items,
                                    const struct plant *plant)
{
    const char *const *texts = items.items;
    bool truth = false;

    if (items.count == 0 || (items.count == 1 && parse_boolean(texts[0], &truth))) {
        return (struct gate_scope){.is_everything = truth};
    }

    struct glob_set *globs = glob_set_new(texts, items.count);
    for (size_t i = 0; i < plant->tag_count; i++) {
        if (plant->tags[i]->public.writable) {
            glob_set_matches(globs, plant->tags[i]->public.name);
        }
    }
    for (size_t i = 0; i < items.count; i++) {
        if (!glob_set_has_matched(globs, i)) {
            tagway_warning(place, "writable", "\"%s\" matches no writable tag", texts[i]);
        }
    }
    glob_set_free(globs);
    return (struct gate_scope){.globs = items};
}

void writable_key_explain(const struct gate_scope *scope, FILE *stream)
{
    const char *const *globs = scope->globs.items;

    if (scope->globs.count == 0) {
        fputs(scope->is_everything ? "every writable tag" : "nothing", stream);
    }
    for (size_t i = 0; i < scope->globs.count; i++) {
        fprintf(stream, "%s%s", i > 0 ? ", " : "", globs[i]);
    }
}
