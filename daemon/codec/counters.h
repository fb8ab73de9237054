/* A few counters, named by static words. A zeroed set is empty. */
#pragma once

#include <json-c/json.h>
#include <stddef.h>
#include <stdint.h>

enum {
    COUNTERS_MOST = 24
};

struct counters {
    struct {
        const char *name;
        uint64_t count;
    } items[COUNTERS_MOST];
    size_t count;
};

/* Names past the last place are counted together, as "other". */
void counters_add(struct counters *counters, const char *name, uint64_t amount);
void counters_set(struct counters *counters, const char *name, uint64_t value);

/* A new object with one member a counter. */
json_object *counters_json(const struct counters *counters);
