/* What differs between the plant that runs and the one that a reload brings. */
#pragma once

#include "gateway/generation.h"

/* For each tag of `next`, its index in `old` if its value still holds, or TAG_IS_NEW. Free it. */
int32_t *changes_find_origins(const struct plant *old, const struct plant *next);

/*
 * Gives `next` the values that still hold. Returns, for each tag of `old`, the tag of `next` that
 * its bus may go on renewing, or TAG_IS_NEW. Free it.
 */
int32_t *changes_carry_values(const struct generation *old, struct generation *next,
                              const int32_t *origins);

/* A line for each kind of change to buses and tags; nothing if there is none. */
void changes_report(const struct plant *old, const struct plant *next, const int32_t *origins,
                    FILE *report);
