/* Keeps computed tags up to date with their inputs. For the main thread. */
#pragma once

#include "bus/bus.h"

struct computer;

/* `buses` has the plant's running buses; NULL for one that a command left out. NULL on failure. */
struct computer *computer_new(const struct plant *plant, struct tag_table *table,
                              struct tagway_host *const *buses, struct loop *loop,
                              struct tagway_error *error);
void computer_free(struct computer *computer);

/* Works out now what the loop would work out at its next turn. */
void computer_catch_up(struct computer *computer);

/* Adds to `wanted`, by tag index, all that the wanted tags are computed from. */
void computer_want_inputs(const struct plant *plant, bool *wanted);
