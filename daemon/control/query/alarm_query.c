/* Lists the alarms, a few at a time. */
#include "control/query/alarm_query.h"

#include <stdlib.h>

#include "rules/alarms/alarms.h"

enum {
    ROWS_A_CALL = 64
};

static bool advance(struct row_query *query, const struct gateway_view *gateway, json_object *rows)
{
    size_t count = alarms_count(gateway);

    while (query->total < count && json_object_array_length(rows) < ROWS_A_CALL) {
        size_t number = (size_t)query->total;

        if (row_query_count(query)) {
            json_object_array_add(rows, alarms_row(gateway, number));
        }
    }
    return query->total < count;
}

static void free_query(struct row_query *query)
{
    free(query);
}

struct row_query *alarm_query_new(struct row_window window)
{
    struct row_query *query = memory_new(1, sizeof *query);

    *query = (struct row_query){advance, free_query, window};
    return query;
}
