/* Drives a listing from another thread. */
#include "control/query/row_query.h"

struct turn {
    struct row_query *query;
    json_object *rows;
};

bool row_query_count(struct row_query *query)
{
    uint64_t number = query->total++;

    return number >= query->window.offset && number - query->window.offset < query->window.limit;
}

static int take_turn(void *context, const struct gateway_view *gateway, struct tagway_error *error)
{
    struct turn *turn = context;
    struct row_query *query = turn->query;

    query->is_finished = !query->advance(query, gateway, turn->rows);
    return 0;
}

json_object *row_query_next(struct row_query *query, struct call_queue *calls,
                            struct tagway_error *error)
{
    struct turn turn = {query, json_object_new_array()};

    if (main_loop_call(calls, &query->generation, take_turn, &turn, error) < 0) {
        json_object_put(turn.rows);
        return NULL;
    }
    if (query->format != NULL) {
        query->format(query, turn.rows);
    }
    return turn.rows;
}
