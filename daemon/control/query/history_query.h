/* What a command or the API asks of the history, and the listings that answer it. */
#pragma once

#include "control/query/listing.h"
#include "outlets/history/query/archive.h"

struct history_query {
    struct archive *archive;
    const struct archive_tag **tags;
    size_t tag_count;
    struct time_range range;
    /* 0 for the samples themselves. */
    int64_t every_ms;
    /* One column a tag. */
    bool is_wide;
    /* For writes: if above 0, only this many of the newest, with the newest first. */
    int64_t newest;
    enum listing_format format;
    FILE *stream;
};

/* Sets `tags`, in the order of the globs. The caller frees it, after a failure too. */
int history_select_tags(struct history_query *query, const char *const *globs, size_t glob_count,
                        struct tagway_error *error);

/*
 * Steps need both ends. With no end they stop where the record does; with no start they cover the
 * day before that, or as much of it as there is. They begin on a multiple of their length in local
 * time.
 */
int history_bound_range(struct history_query *query, struct tagway_error *error);

/* Samples or steps; and writes. Each prints to the query's stream, and ends early if that fails. */
int history_list(struct history_query *query, struct tagway_error *error);
int history_list_writes(const struct history_query *query, const char *const *globs,
                        size_t glob_count, struct tagway_error *error);
