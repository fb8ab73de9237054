/* Which tags follow from which, by formulas, alarms and links. A cycle among them is a mistake. */
#pragma once

#include "config/yaml/reader.h"
#include "plant/plant.h"

struct dependency;

/* Begin with the plant and the reader's scratch arena, and the rest zero. */
struct dependencies {
    const struct plant *plant;
    struct arena *arena;
    /* By tag index. NULL until something is added. */
    struct dependency *by_tag;
};

/*
 * `tag` follows from `inputs`, which must last until the check. A cycle through it is reported at
 * `place` and `key`; with a NULL place, at another of the cycle's tags.
 */
void dependencies_add(struct dependencies *dependencies, const struct tag_config *tag,
                      const uint32_t *inputs, size_t input_count, const struct tagway_place *place,
                      const char *key);

/* Reports the cycles through what has been added. The formulas' own are reported with them. */
void dependencies_check(struct dependencies *dependencies);
