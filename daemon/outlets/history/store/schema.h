/* The tables and views of the database, and the way from one format to the next. */
#pragma once

#include "outlets/history/store/logged_sample.h"
#include "outlets/history/store/sql.h"

/*
 * A sample's `mark` packs its small facts, mostly into one byte. From the lowest bit: the quality
 * (4 bits), sql_hides_kind (1), its batch's lane (27), and how many samples of its tag came
 * before it in the same millisecond.
 */
enum {
    MARK_QUALITY = 15,
    MARK_HIDES_KIND = 16,
    MARK_LANE_SHIFT = 5,
    MARK_REPEAT_SHIFT = 32
};
#define SQL_LANE_OF_MARK "((mark >> 5) & 134217727)"

/* Reads the columns time, mark and value, which must be a row's first three. */
struct logged_sample schema_column_sample(sqlite3_stmt *statement);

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
