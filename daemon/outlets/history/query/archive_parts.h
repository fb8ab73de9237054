/* What an archive's cursors need of it. */
#pragma once

#include "base/memory.h"
#include "outlets/history/query/archive.h"
#include "outlets/history/store/schema.h"

/* A tag's last sample before a time. */
#define SQL_SAMPLE_BEFORE                                                      \
    "SELECT time, mark, value FROM every_sample WHERE tag = ?1 AND time < ?2 " \
    "AND +first_time < ?2 ORDER BY time DESC, mark DESC LIMIT 1"

struct archive {
    char *path;
    struct sql sql;
    struct archive_tag *tags;
    size_t tag_count;
    size_t tag_capacity;
    struct arena tag_texts;
};

/* Ends what has been read; -1, with the database's path in the error, if any of it failed. */
int archive_finish(struct archive *archive, struct tagway_error *error);

/* A copy of the value whose text, if any, lies in the arena. */
static inline struct value value_kept(struct value value, struct arena *arena)
{
    return value.kind == VALUE_TEXT ? value_of_text(arena_text(arena, value.text)) : value;
}
