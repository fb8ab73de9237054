/* An outlet's key `writable`: true, or globs. In a key table it is a list of text. */
#pragma once

#include <stdio.h>

#include "gate/scope.h"
#include "plant/plant.h"

/* Warns of each glob that matches no writable tag. */
struct gate_scope writable_key_read(const struct tagway_place *place, struct tagway_list items,
                                    const struct plant *plant);

/* "nothing", "every writable tag", or the globs. */
void writable_key_explain(const struct gate_scope *scope, FILE *stream);
