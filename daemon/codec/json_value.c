/* Converts between values and json-c's objects. */
#include "codec/json_value.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/text/text.h"

static json_object *from_text(const char *text)
{
    size_t size = 2 * strlen(text) + 1;
    char *clean = memory_new(size, 1);

    text_from_device(clean, size, text);
    json_object *object = json_object_new_string(clean);
    free(clean);
    return object;
}

json_object *json_from_value(const struct value *value)
{
    char text[VALUE_TEXT_SIZE];

    switch (value->kind) {
    case VALUE_BOOL:
        return json_object_new_boolean(value->integer != 0);
    case VALUE_INTEGER:
        return json_object_new_int64(value->integer);
    case VALUE_UNSIGNED:
        return json_object_new_uint64(value->large);
    case VALUE_REAL:
        value_format(value, text);
        return json_object_new_double_s(value->real, text);
    case VALUE_TEXT:
        return from_text(value->text);
    default:
        return NULL;
    }
}

struct value json_to_value(json_object *object)
{
    switch (json_object_get_type(object)) {
    case json_type_boolean:
        return value_of_bool(json_object_get_boolean(object));
    case json_type_int:
        return json_object_get_int64(object) < 0
                   ? value_of_integer(json_object_get_int64(object))
                   : value_of_unsigned(json_object_get_uint64(object));
    case json_type_double:
        return value_of_real(json_object_get_double(object));
    case json_type_string:
        return value_of_text(json_object_get_string(object));
    default:
        return (struct value){VALUE_NONE};
    }
}

json_object *json_from_time(int64_t wall_ms)
{
    char text[CLOCK_TEXT_SIZE];

    clock_format_utc(wall_ms, text);
    return json_object_new_string(text);
}

void json_add_text(json_object *object, const char *key, const char *text)
{
    json_object_object_add(object, key, text != NULL ? from_text(text) : NULL);
}

void json_add_count(json_object *object, const char *key, uint64_t count)
{
    json_object_object_add(object, key, json_object_new_uint64(count));
}

const char *json_get_text(json_object *object, const char *key)
{
    json_object *member = NULL;

    json_object_object_get_ex(object, key, &member);
    return json_object_is_type(member, json_type_string) ? json_object_get_string(member) : NULL;
}

const char *json_compact(json_object *object)
{
    return json_object_to_json_string_ext(object,
                                          JSON_C_TO_STRING_PLAIN | JSON_C_TO_STRING_NOSLASHESCAPE);
}
