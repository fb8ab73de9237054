/*
 * All tags' samples in the order in which they were recorded: commit by commit, and by time within
 * one. Each has a position that never changes, through compaction, restarts and steps of the clock.
 */
#pragma once

#include "outlets/history/query/archive.h"

/* Its pointers last only for the call. */
struct journal_sample {
    /* Reading from this position + 1 goes on with the next sample. */
    int64_t position;
    const struct archive_tag *tag;
    struct logged_sample logged;
};

struct journal_visitor {
    /* Called outside any transaction, so it may wait. False ends the reading after this sample. */
    bool (*visit)(void *context, const struct journal_sample *sample);
    void *context;
    /* About how many it will take, which spares reading more; 0 if it takes all. */
    int64_t wanted;
};

/*
 * Visits some samples from `*position` on, a few commits' worth and 65,536 at most, and moves it
 * past them. Returns how far it moved; 0 when there are no more for now, or -1. Reading begins at
 * the start for a position that has expired, or that lies beyond the end. Any other position that
 * is passed without a visit is a sample that damage to the file has made unreadable.
 */
int64_t journal_read(struct archive *archive, int64_t *position,
                     const struct journal_visitor *visitor, struct tagway_error *error);

struct journal_extent {
    /* The oldest position that is kept, and the one that the next sample will get. */
    int64_t first;
    int64_t end;
    /* What history_save_position last saved under the name; -1 if nothing. */
    int64_t saved;
};

int journal_extent(struct archive *archive, const char *name, struct journal_extent *extent,
                   struct tagway_error *error);
