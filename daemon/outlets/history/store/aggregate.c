/* Adds up samples and summaries. */
#include "outlets/history/store/aggregate.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* The weighted mean of both, in a form that keeps equal means exact and cannot overflow. */
static double joint_mean(const struct aggregate *aggregate, const struct aggregate *other)
{
    if (aggregate->min.kind == VALUE_NONE || aggregate->good_ms == 0 ||
        aggregate->mean == other->mean) {
        return other->mean;
    }

    double total_ms = (double)(aggregate->good_ms + other->good_ms);
    return aggregate->mean * ((double)aggregate->good_ms / total_ms) +
           other->mean * ((double)other->good_ms / total_ms);
}

void aggregate_merge(struct aggregate *aggregate, const struct aggregate *other)
{
    if (other->min.kind != VALUE_NONE) {
        aggregate->mean = joint_mean(aggregate, other);
        if (aggregate->min.kind == VALUE_NONE || value_compare(&other->min, &aggregate->min) < 0) {
            aggregate->min = other->min;
        }
        if (aggregate->max.kind == VALUE_NONE || value_compare(&other->max, &aggregate->max) > 0) {
            aggregate->max = other->max;
        }
    }
    aggregate->good_ms += other->good_ms;
    aggregate->is_simulated |= other->is_simulated;
}

void aggregate_add(struct aggregate *aggregate, const struct logged_sample *sample, int64_t held_ms)
{
    struct aggregate one = {.good_ms = held_ms,
                            .is_simulated = sample->quality == LOGGED_SIMULATED};

    if (!logged_quality_is_fresh(sample->quality)) {
        return;
    }
    if (sample->value.kind != VALUE_TEXT) {
        one.min = sample->value.kind == VALUE_BOOL ? value_of_integer(sample->value.integer)
                                                   : sample->value;
        one.max = one.min;
        one.mean = value_number(&one.min);
    }
    aggregate_merge(aggregate, &one);
}

struct value aggregate_shown_mean(const struct aggregate *aggregate)
{
    char digits[32];

    if (aggregate->min.kind == VALUE_NONE || value_equal(&aggregate->min, &aggregate->max)) {
        return aggregate->min;
    }
    snprintf(digits, sizeof digits, "%.12g", aggregate->mean);
    return value_of_real(fmin(fmax(strtod(digits, NULL), value_number(&aggregate->min)),
                              value_number(&aggregate->max)));
}

static struct value number_from_row(sqlite3_stmt *statement, int column)
{
    return sql_column_value(statement, column,
                            sqlite3_column_type(statement, column) != SQLITE_INTEGER, NULL);
}

struct aggregate aggregate_from_row(sqlite3_stmt *statement, int first)
{
    return (struct aggregate){
        number_from_row(statement, first), number_from_row(statement, first + 1),
        sqlite3_column_double(statement, first + 2), sqlite3_column_int64(statement, first + 3),
        sqlite3_column_int(statement, first + 4) != 0};
}

void aggregate_bind(sqlite3_stmt *statement, int first, const struct aggregate *aggregate)
{
    struct value mean =
        aggregate->min.kind != VALUE_NONE ? value_of_real(aggregate->mean) : aggregate->min;

    sql_bind_value(statement, first, &aggregate->min);
    sql_bind_value(statement, first + 1, &aggregate->max);
    sql_bind_value(statement, first + 2, &mean);
    sqlite3_bind_int64(statement, first + 3, aggregate->good_ms);
    sqlite3_bind_int(statement, first + 4, aggregate->is_simulated);
}
