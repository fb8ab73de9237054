/* Works out the tags and the range of a question to the history. */
#include "control/query/history_query.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/text/text.h"
#include "outlets/history/query/time_text.h"
#include "outlets/history/query/trend.h"

static int fail_for_glob(const char *glob, const struct archive_tag *tags, int64_t count,
                         struct tagway_error *error)
{
    struct suggestion suggestion = {.word = glob};

    for (int64_t i = 0; i < count; i++) {
        suggestion_consider(&suggestion, tags[i].name);
    }
    if (suggestion.best != NULL) {
        return tagway_fail_because(error, "not_found",
                                   "no logged tag matches \"%s\"; did you mean \"%s\"?", glob,
                                   suggestion.best);
    }
    return tagway_fail_because(error, "not_found", "no logged tag matches \"%s\"", glob);
}

/* The first of the sorted tags whose name does not come before the prefix. */
static int64_t find_prefix(const struct archive_tag *tags, int64_t count, const char *prefix,
                           size_t length)
{
    int64_t low = 0;

    for (int64_t high = count; low < high;) {
        int64_t middle = low + (high - low) / 2;

        if (strncmp(tags[middle].name, prefix, length) < 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* Tries only the names that begin as the glob does, so that many globs cost little. */
static bool select_matches(struct history_query *query, const char *glob,
                           const struct archive_tag *tags, int64_t count, bool *is_selected)
{
    size_t length = strcspn(glob, "*?[\\");
    bool has_match = false;

    for (int64_t i = find_prefix(tags, count, glob, length);
         i < count && strncmp(tags[i].name, glob, length) == 0; i++) {
        if (!text_matches_any(tags[i].name, &glob, 1)) {
            continue;
        }
        has_match = true;
        if (!is_selected[i]) {
            is_selected[i] = true;
            query->tags[query->tag_count++] = &tags[i];
        }
    }
    return has_match;
}

int history_select_tags(struct history_query *query, const char *const *globs, size_t glob_count,
                        struct tagway_error *error)
{
    const struct archive_tag *tags;
    int64_t count = archive_tags(query->archive, &tags, error);

    if (count < 0) {
        return -1;
    }
    query->tags = memory_new((size_t)count, sizeof(struct archive_tag *));

    bool *is_selected = memory_new((size_t)count, sizeof *is_selected);
    int status = 0;
    for (size_t glob = 0; glob < glob_count && status == 0; glob++) {
        if (!select_matches(query, globs[glob], tags, count, is_selected)) {
            status = fail_for_glob(globs[glob], tags, count, error);
        }
    }
    free(is_selected);
    return status;
}

int history_bound_range(struct history_query *query, struct tagway_error *error)
{
    struct time_range *range = &query->range;
    struct time_range all = {INT64_MAX, INT64_MIN};
    struct time_range extent;

    for (size_t i = 0; i < query->tag_count; i++) {
        int found = trend_extent(query->archive, query->tags[i]->id, &extent, error);

        if (found < 0) {
            return -1;
        }
        if (found > 0) {
            all.from_ms = clock_min(all.from_ms, extent.from_ms);
            all.to_ms = clock_max(all.to_ms, extent.to_ms);
        }
    }

    if (range->to_ms == INT64_MAX) {
        int64_t now_ms = clock_wall_ms();
        bool has_past = clock_max(range->from_ms, all.from_ms) < now_ms;

        /* A clock that was wrong may have left samples years ahead. */
        range->to_ms =
            all.to_ms == INT64_MIN || (has_past && all.to_ms > now_ms) ? now_ms : all.to_ms;
    }
    if (range->from_ms == INT64_MIN) {
        range->from_ms = clock_min(clock_max(all.from_ms, range->to_ms - DAY_MS), range->to_ms);
    }
    range->to_ms = clock_max(range->to_ms, range->from_ms);
    if (query->every_ms > 0 && range->from_ms < range->to_ms) {
        int64_t offset_ms = time_text_offset_ms(range->from_ms);

        range->from_ms = period_start(range->from_ms + offset_ms, query->every_ms) - offset_ms;
    }
    return 0;
}
