/* What the files of the store share. Failures stick to its connection; see sql.h. */
#pragma once

#include <sys/types.h>

#include "outlets/history/store/aggregate.h"
#include "outlets/history/store/budget.h"
#include "outlets/history/store/schema.h"
#include "outlets/history/store/store.h"

enum {
    PAGE_BYTES = 4096,
    BATCH_SAMPLES = 32768
};

/* The one row of the table `progress`, in the order of its columns. */
struct progress {
    /* A random number for the daemon that wrote last, and the time up to which its record goes. */
    int64_t run;
    int64_t time_ms;
    /* For how long the database has been written to. Ages go by this, which no clock step moves. */
    int64_t uptime_ms;
    /* Samples from this time on are in no summary yet. */
    int64_t summed_until_ms;
    /* Positions number the samples as they are recorded. Those before `kept_start` have expired. */
    int64_t next_position;
    int64_t kept_start;
    /* The tail that is appended to, 0 or 1, and the first position that either tail holds. */
    int64_t tail;
    int64_t tail_start;
    /* The pass under way: it folds positions before `fold_end`. `next_tag` is 0 between passes. */
    int64_t fold_end;
    int64_t next_tag;
    /* It also folds summaries that end by this time, and deletes up to these uptimes. */
    int64_t fold_before_ms;
    int64_t minute_uptime_ms;
    int64_t hour_uptime_ms;
    int64_t write_uptime_ms;
};

/* What is known of one tag's newest samples. */
struct track {
    /* Its last sample is not LOGGED_STOPPED. */
    bool is_open;
    /* To keep its keys apart: its last sample's batch, time, and place in that millisecond. */
    uint32_t repeat;
    int64_t batch;
    int64_t last_ms;
    /* The minute so far, up to the time of `held`. Its text is not kept. */
    struct aggregate minute;
    struct logged_sample held;
};

/* A sample on its way into a tail. */
struct row {
    int64_t tag;
    int64_t time_ms;
    int64_t mark;
    struct value value;
};

/* What a failed commit must put back. */
struct store_memory {
    /* By the tags' ids. */
    struct track *tracks;
    /* False from a gap until the next sample. */
    bool is_summing;
    struct store_figures figures;
};

struct store {
    char *path;
    struct history_limits limits;
    struct sql sql;
    /* The descriptor of the lock file, or -1. */
    int lock;
    int64_t run;
    int64_t wal_bytes;
    /* Tells the open WAL from one that somebody has put in its place. 0 until it is open. */
    ino_t wal_inode;
    /* Whether this run has committed anything; when it last did, and up to which position. */
    bool has_begun;
    struct moment committed_at;
    int64_t committed_position;

    /* The id of each tag in the catalogue of this catalogue_version, which is 0 while the file is
     * closed. */
    int64_t *ids;
    unsigned catalogue_version;
    size_t track_count;

    struct progress progress;
    struct store_memory memory;
    struct track *saved_tracks;
    /* The batch that is being gathered. */
    struct row *rows;
    size_t row_count;
};

static inline struct budget store_budget(const struct store *store)
{
    return budget_for(store->limits.max_bytes, store->memory.figures.logged_tags);
}

/* store_file.c */

/* Creates or migrates the file as needed. Close it even if this fails. */
void store_open(struct store *store);
void store_close(struct store *store);

/* Gives the open connection its limits for the page cache and for a WAL that is reused. */
void store_apply_budget(struct store *store, size_t tag_count);

/* Renames the open file and its WAL, so that the next store_open begins anew. */
void store_set_aside(struct store *store, const char *reason);

/* store_transaction.c */

/* Opens the file if need be, begins a transaction and reads the progress. */
void store_begin(struct store *store);

/* Saves the progress and commits. After a failure, rolls back and deals with the file. */
int store_end(struct store *store, struct tagway_error *error);

/* store_recovery.c */

/* For a file that this run has not written, or that is not as this run left it. */
void store_take_over(struct store *store, int64_t now_ms);

/* store_samples.c */

void store_add_sample(struct store *store, int64_t tag, const struct logged_sample *sample);

/* Gives every open tag a sample of this quality, and sums up the minute so far. */
void store_add_gap(struct store *store, int64_t time_ms, enum logged_quality quality);

/* Writes the samples added so far as a batch. */
void store_end_batch(struct store *store);

/* store_summaries.c */

/* Writes the summaries of the minutes that have ended by this time. */
void store_sum_until(struct store *store, int64_t time_ms);

/* Writes the unfinished minute too. Summing begins again with the next sample. */
void store_stop_summing(struct store *store, int64_t time_ms);

void store_sum_sample(struct store *store, int64_t tag, const struct logged_sample *sample);

/* store_retention.c */

/* If a pass is due, or deleting alone calls for one, notes in the progress what it is to delete. */
bool store_plan_deletion(struct store *store, bool is_pass_due);

/* Returns the number of rows that it deleted. */
int64_t store_delete_of_tags(struct store *store, int64_t first_tag, int64_t last_tag);

/* At the end of the pass: what belongs to no one tag. */
void store_delete_rest(struct store *store);
