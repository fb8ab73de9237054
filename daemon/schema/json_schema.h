/* JSON Schema (draft 7) for configurations and maps, from the key tables. Each is a new object. */
#pragma once

#include <json-c/json.h>

#include "schema/outline.h"

json_object *json_schema_of_configuration(const struct driver_set *drivers);
json_object *json_schema_of_map(const struct driver_set *drivers);
