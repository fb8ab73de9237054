/* Keeps computed tags up to date with their inputs. For the main thread. */
#pragma once

#include "bus/bus.h"

struct derived_tags;

/* `buses` has the plant's running buses; NULL for one that a command left out. NULL on failure. */
struct derived_tags *derived_tags_new(const struct plant *plant, struct tag_table *table,
                                      struct tagway_host *const *buses, struct loop *loop,
                                      struct tagway_error *error);
void derived_tags_free(struct derived_tags *derived);

/* Works out now what the loop would work out at its next turn. */
void derived_tags_catch_up(struct derived_tags *derived);

/* Adds to `wanted`, by tag index, all that the wanted tags are computed from. */
void derived_tags_want_inputs(const struct plant *plant, bool *wanted);
