/* The served Modbus map with what SCADA would read now, for a thread other than the main one. */
#pragma once

#include "control/query/row_query.h"

enum {
    MAP_ANY_UNIT = -1
};

struct map_filter {
    int64_t unit_id;
    /* Words to find in a row's tag, table or address; may be NULL. */
    const char *search;
};

/* A row for each point, and one for each unit that forwards. The filter is copied. */
struct row_query *map_query_new(const struct map_filter *filter, struct row_window window);
