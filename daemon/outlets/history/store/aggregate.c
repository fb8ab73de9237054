/* Adds up samples and summaries. */
#include "outlets/history/store/aggregate.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static bool is_below(const struct value *first, const struct value *second)
{
    if (first->kind == VALUE_REAL || second->kind == VALUE_REAL) {
        return value_number(first) < value_number(second);
    }
    if (first->kind != second->kind) {
        return second->kind == VALUE_UNSIGNED;
    }
    return first->kind == VALUE_UNSIGNED ? first->large < second->large
                                         : first->integer < second->integer;
}

/* Equal means stay exactly as they are, and the largest cannot overflow. */
static double blend(const struct tally *tally, const struct tally *other)
{
    if (tally->min.kind == VALUE_NONE || tally->good_ms == 0 || tally->mean == other->mean) {
        return other->mean;
    }

    double total_ms = (double)(tally->good_ms + other->good_ms);
    return tally->mean * ((double)tally->good_ms / total_ms) +
           other->mean * ((double)other->good_ms / total_ms);
}

void tally_merge(struct tally *tally, const struct tally *other)
{
    if (other->min.kind != VALUE_NONE) {
        tally->mean = blend(tally, other);
        if (tally->min.kind == VALUE_NONE || is_below(&other->min, &tally->min)) {
            tally->min = other->min;
        }
        if (tally->max.kind == VALUE_NONE || is_below(&tally->max, &other->max)) {
            tally->max = other->max;
        }
    }
    tally->good_ms += other->good_ms;
    tally->is_simulated |= other->is_simulated;
}

void tally_add(struct tally *tally, const struct logged_sample *sample, int64_t held_ms)
{
    struct tally one = {.good_ms = held_ms, .is_simulated = sample->quality == LOGGED_SIMULATED};

    if (!logged_quality_is_fresh(sample->quality)) {
        return;
    }
    if (sample->value.kind != VALUE_TEXT) {
        one.min = sample->value.kind == VALUE_BOOL ? value_of_integer(sample->value.integer)
                                                   : sample->value;
        one.max = one.min;
        one.mean = value_number(&one.min);
    }
    tally_merge(tally, &one);
}

struct value tally_shown_mean(const struct tally *tally)
{
    char digits[32];

    if (tally->min.kind == VALUE_NONE || value_equal(&tally->min, &tally->max)) {
        return tally->min;
    }
    snprintf(digits, sizeof digits, "%.12g", tally->mean);
    return value_of_real(
        fmin(fmax(strtod(digits, NULL), value_number(&tally->min)), value_number(&tally->max)));
}

static struct value number_from_row(sqlite3_stmt *statement, int column)
{
    return sql_column_value(statement, column,
                            sqlite3_column_type(statement, column) != SQLITE_INTEGER);
}

struct tally tally_from_row(sqlite3_stmt *statement, int first)
{
    return (struct tally){number_from_row(statement, first), number_from_row(statement, first + 1),
                          sqlite3_column_double(statement, first + 2),
                          sqlite3_column_int64(statement, first + 3),
                          sqlite3_column_int(statement, first + 4) != 0};
}

void tally_bind(sqlite3_stmt *statement, int first, const struct tally *tally)
{
    struct value mean = tally->min.kind != VALUE_NONE ? value_of_real(tally->mean) : tally->min;

    sql_bind_value(statement, first, &tally->min);
    sql_bind_value(statement, first + 1, &tally->max);
    sql_bind_value(statement, first + 2, &mean);
    sqlite3_bind_int64(statement, first + 3, tally->good_ms);
    sqlite3_bind_int(statement, first + 4, tally->is_simulated);
}
