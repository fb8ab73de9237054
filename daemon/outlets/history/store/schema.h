/*
 * The tables and views of the database, and the way from one format to the next. Format 1 has its
 * own names for three things: `tail` for staging, `fold` for merging, and `lane` for a clock epoch.
 */
#pragma once

#include "outlets/history/store/logged_sample.h"
#include "outlets/history/store/sql.h"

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
    /* The staging table that is appended to, 0 or 1, and the first position in either of them. */
    int64_t staging_table;
    int64_t staging_start;
    /* The compaction under way merges positions before `merge_end`. With none, `next_tag` is 0. */
    int64_t merge_end;
    int64_t next_tag;
    /* It also merges summaries that end by this time, and deletes up to these uptimes. */
    int64_t merge_before_ms;
    int64_t minute_uptime_ms;
    int64_t hour_uptime_ms;
    int64_t write_uptime_ms;
};

/*
 * A sample's `mark` packs its small facts, mostly into one byte. From the lowest bit: the quality
 * (4 bits), sql_hides_kind (1), its batch's clock epoch (27), and how many samples of its tag came
 * before it in the same millisecond.
 */
enum {
    MARK_QUALITY = 15,
    MARK_HIDES_KIND = 16,
    MARK_EPOCH_SHIFT = 5,
    MARK_REPEAT_SHIFT = 32
};
#define SQL_EPOCH_OF_MARK "((mark >> 5) & 134217727)"

/* Reads a row that begins with time, mark and value. `texts` is as for sql_column_value. */
struct logged_sample schema_column_sample(sqlite3_stmt *statement, struct arena *texts);

typedef void (*schema_step)(struct sql *sql);

/* Step n takes a database from format n to n + 1. An empty file has format 0. */
struct schema {
    const schema_step *steps;
    int64_t format;
};
extern const struct schema schema_current;

/* The file's format. Fails for a newer one, and for another program's file. Writes nothing. */
int64_t schema_check(struct sql *sql, const struct schema *schema);

/* Takes all the steps that are due in one transaction. */
void schema_migrate(struct sql *sql, const struct schema *schema);

/* After that: adds the tables and views that a file of any format may lack. */
void schema_complete(struct sql *sql);
