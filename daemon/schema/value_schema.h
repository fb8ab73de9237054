/* JSON Schema for single values, as lenient as the reader is. Each returns a new object. */
#pragma once

#include <json-c/json.h>

#include <tagway/keys.h>

#include "base/memory.h"

/* One value of a key that is neither a section nor a node. */
json_object *value_schema(const struct tagway_key *key);

/* Takes both over. */
json_object *value_schema_either(json_object *first, json_object *second);

/* `item`, which it takes over, or a list of such. */
json_object *value_schema_listed(json_object *item);

/* An object of one member, whose value it takes over. */
json_object *value_schema_pair(const char *name, json_object *value);

/* A pattern, not anchored, for words with | between them in any letter case. */
const char *value_schema_any_case(struct arena *arena, const char *words);
