/* Reads a formula, for a tag or for any section that comes after the plant. */
#pragma once

#include "config/yaml/reader.h"
#include "plant/plant.h"

/*
 * Reads the text at `key` of `place`, which must be there. The formula lives as long as the
 * configuration; NULL after a mistake. `owner` is the tag that it computes, whose neighbours it may
 * name without their device; or NULL.
 */
const struct formula *formula_read(const struct plant *plant, const struct tagway_place *place,
                                   const char *key, const struct tag_config *owner);
