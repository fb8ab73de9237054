/* Matches a tag's name against a caller's globs. */
#include "gate/scope.h"

#include "base/glob_set.h"

bool gate_scope_allows(const struct gate_scope *scope, const char *tag)
{
    if (scope == NULL || scope->is_everything) {
        return true;
    }

    struct glob_set *globs = glob_set_new(scope->globs.items, scope->globs.count);
    bool matches = glob_set_matches(globs, tag);

    glob_set_free(globs);
    return matches;
}

bool gate_scope_is_empty(const struct gate_scope *scope)
{
    return scope != NULL && !scope->is_everything && scope->globs.count == 0;
}
