/* Tests many names against many globs, without trying every pair. `*` also matches dots. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct glob_set;

/* The globs must outlive the set. */
struct glob_set *glob_set_new(const char *const *globs, size_t count);
void glob_set_free(struct glob_set *set);

/* Whether any of the globs matches. */
bool glob_set_matches(struct glob_set *set, const char *name);

/* Whether the glob at this index has matched a name so far. */
bool glob_set_has_matched(const struct glob_set *set, size_t index);
void glob_set_forget_matches(struct glob_set *set);
