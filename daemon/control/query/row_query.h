/* A long listing that another thread gets from the main one, a few rows a call. */
#pragma once

#include "control/main_loop_call.h"

/* Which of the matching rows are wanted. */
struct row_window {
    uint64_t offset;
    uint64_t limit;
};

/* The first member of each kind of query. */
struct row_query {
    /* On the main thread: does a little of the work, adding to `rows`. False when all is done. */
    bool (*advance)(struct row_query *query, const struct gateway_view *gateway, json_object *rows);
    void (*free)(struct row_query *query);
    struct row_window window;
    /* On the asking thread, after each `advance`: adds what that has only copied. May be NULL. */
    void (*format)(struct row_query *query, json_object *rows);
    /* How many rows have matched so far, inside the window or not. */
    uint64_t total;
    bool is_finished;
    /* For main_loop_call: 0 until the first call. */
    uint64_t generation;
};

/* Counts a row that matches, and tells whether it is wanted. */
bool row_query_count(struct row_query *query);

/* A new array of the next rows, perhaps empty; call again until `is_finished`. NULL on failure. */
json_object *row_query_next(struct row_query *query, struct call_queue *calls,
                            struct tagway_error *error);
