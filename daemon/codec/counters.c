/* Named counters. */
#include "codec/counters.h"

#include "base/text/text.h"

static uint64_t *count_of(struct counters *counters, const char *name)
{
    size_t at = 0;

    while (at < counters->count && at < COUNTERS_MOST - 1 &&
           !text_equal(counters->items[at].name, name)) {
        at++;
    }
    if (at == counters->count) {
        counters->items[counters->count++].name = at < COUNTERS_MOST - 1 ? name : "other";
    }
    return &counters->items[at].count;
}

void counters_add(struct counters *counters, const char *name, uint64_t amount)
{
    *count_of(counters, name) += amount;
}

void counters_set(struct counters *counters, const char *name, uint64_t value)
{
    *count_of(counters, name) = value;
}

json_object *counters_json(const struct counters *counters)
{
    json_object *object = json_object_new_object();

    for (size_t i = 0; i < counters->count; i++) {
        json_object_object_add(object, counters->items[i].name,
                               json_object_new_uint64(counters->items[i].count));
    }
    return object;
}
