/* Lists samples, aggregates and writes, as they are read. */
#include <stdlib.h>

#include "base/memory.h"
#include "base/text/text.h"
#include "control/query/history_query.h"
#include "outlets/history/query/series.h"
#include "outlets/history/query/time_text.h"
#include "outlets/history/query/trend.h"

/* A listing that begins with the time. A wide one has a cell for each tag, filled bit by bit. */
struct timed_listing {
    const struct history_query *query;
    struct listing *listing;
    struct listing_column *wide_columns;
    struct value *wide_cells;
    char time[CLOCK_TEXT_SIZE];
};

static struct timed_listing timed_begin(const struct history_query *query,
                                        const struct listing_column *columns, size_t column_count)
{
    struct timed_listing timed = {query};

    if (query->is_wide) {
        column_count = query->tag_count + 1;
        timed.wide_cells = memory_new(column_count, sizeof *timed.wide_cells);
        timed.wide_columns = memory_new(column_count, sizeof *timed.wide_columns);
        timed.wide_columns[0].name = "time";
        for (size_t i = 0; i < query->tag_count; i++) {
            timed.wide_columns[i + 1].name = query->tags[i]->name;
        }
        columns = timed.wide_columns;
    }
    timed.listing = listing_begin(query->stream, query->format, columns, column_count);
    return timed;
}

/* Fills the first cell. People read local time; programs get UTC. */
static void timed_add(struct timed_listing *timed, int64_t time_ms, struct value *cells)
{
    if (timed->query->format == LISTING_TABLE) {
        time_text_local(time_ms, timed->time);
    } else {
        clock_format_utc(time_ms, timed->time);
    }
    cells[0] = value_of_text(timed->time);
    listing_add(timed->listing, cells);
}

static void timed_end(struct timed_listing *timed)
{
    listing_end(timed->listing);
    free(timed->wide_columns);
    free(timed->wide_cells);
}

/* One tag's part in a merge by time. */
struct source {
    size_t index;
    struct series *series;
    struct logged_sample next;
    /* In a wide listing: room for a string that holds, and the row that last changed the cell. */
    char *text;
    uint64_t row;
};

/* The sources that have samples left, as a heap with the earliest first. */
struct merge {
    struct source *sources;
    struct source **heap;
    size_t count;
    uint64_t row;
};

static bool is_earlier(const struct source *first, const struct source *second)
{
    return first->next.time_ms != second->next.time_ms ? first->next.time_ms < second->next.time_ms
                                                       : first->index < second->index;
}

static void sink(struct merge *merge, size_t place)
{
    struct source **heap = merge->heap;

    for (size_t child = 2 * place + 1; child < merge->count; child = 2 * place + 1) {
        child += child + 1 < merge->count && is_earlier(heap[child + 1], heap[child]) ? 1 : 0;
        if (!is_earlier(heap[child], heap[place])) {
            return;
        }

        struct source *parent = heap[place];
        heap[place] = heap[child];
        heap[child] = parent;
        place = child;
    }
}

static void hold(struct timed_listing *timed, struct source *source, struct value value)
{
    if (value.kind == VALUE_TEXT) {
        source->text = source->text != NULL ? source->text : memory_new(TAGWAY_MAX_STRING + 1, 1);
        text_copy(source->text, TAGWAY_MAX_STRING + 1, value.text);
        value.text = source->text;
    }
    timed->wide_cells[source->index + 1] = value;
}

static int open_sources(struct merge *merge, struct timed_listing *timed,
                        struct tagway_error *error)
{
    const struct history_query *query = timed->query;

    for (size_t i = 0; i < query->tag_count; i++) {
        struct source *source = &merge->sources[i];

        *source = (struct source){
            i, series_open(query->archive, query->tags[i]->id, query->range, query->tag_count)};
        int found = query->is_wide ? series_before(source->series, &source->next, error) : 0;
        if (found > 0) {
            hold(timed, source, source->next.value);
        }
        found = found < 0 ? found : series_next(source->series, &source->next, error);
        if (found < 0) {
            return -1;
        }
        if (found > 0) {
            merge->heap[merge->count++] = source;
        }
    }
    for (size_t place = merge->count; place > 0; place--) {
        sink(merge, place - 1);
    }
    return 0;
}

static int advance(struct merge *merge, struct tagway_error *error)
{
    int found = series_next(merge->heap[0]->series, &merge->heap[0]->next, error);

    if (found <= 0) {
        merge->heap[0] = merge->heap[--merge->count];
    }
    sink(merge, 0);
    return found < 0 ? -1 : 0;
}

static int add_long_row(struct merge *merge, struct timed_listing *timed,
                        struct tagway_error *error)
{
    const struct source *source = merge->heap[0];
    struct value cells[] = {{VALUE_NONE},
                            value_of_text(timed->query->tags[source->index]->name),
                            source->next.value,
                            value_of_text(logged_quality_name(source->next.quality))};

    timed_add(timed, source->next.time_ms, cells);
    return advance(merge, error);
}

/* Samples of one millisecond share a row, unless they are of one tag. */
static int add_wide_row(struct merge *merge, struct timed_listing *timed,
                        struct tagway_error *error)
{
    int64_t time_ms = merge->heap[0]->next.time_ms;
    int status = 0;

    merge->row++;
    while (status == 0 && merge->count > 0 && merge->heap[0]->next.time_ms == time_ms &&
           merge->heap[0]->row != merge->row) {
        merge->heap[0]->row = merge->row;
        hold(timed, merge->heap[0], merge->heap[0]->next.value);
        status = advance(merge, error);
    }
    timed_add(timed, time_ms, timed->wide_cells);
    return status;
}

static int list_samples(const struct history_query *query, struct tagway_error *error)
{
    static const struct listing_column columns[] = {{"time"}, {"tag"}, {"value"}, {"quality"}};
    struct timed_listing timed = timed_begin(query, columns, TAGWAY_COUNT(columns));
    struct merge merge = {memory_new(query->tag_count, sizeof(struct source)),
                          memory_new(query->tag_count, sizeof(struct source *))};
    int status = open_sources(&merge, &timed, error);

    while (status == 0 && merge.count > 0 && !ferror(query->stream)) {
        status = (query->is_wide ? add_wide_row : add_long_row)(&merge, &timed, error);
    }
    timed_end(&timed);

    for (size_t i = 0; i < query->tag_count; i++) {
        series_close(merge.sources[i].series);
        free(merge.sources[i].text);
    }
    free(merge.sources);
    free(merge.heap);
    return status;
}

static void add_step(struct timed_listing *timed, size_t index, const struct trend_step *step)
{
    const struct aggregate *aggregate = &step->aggregate;

    if (timed->query->is_wide) {
        timed->wide_cells[index + 1] = aggregate_shown_mean(aggregate);
        if (index + 1 == timed->query->tag_count) {
            timed_add(timed, step->time_ms, timed->wide_cells);
        }
        return;
    }

    struct value cells[] = {{VALUE_NONE},
                            value_of_text(timed->query->tags[index]->name),
                            aggregate->min,
                            aggregate->max,
                            aggregate_shown_mean(aggregate),
                            trend_good_share(step),
                            aggregate->is_simulated ? value_of_bool(true)
                                                    : (struct value){VALUE_NONE}};
    timed_add(timed, step->time_ms, cells);
}

static int list_steps(const struct history_query *query, struct tagway_error *error)
{
    static const struct listing_column columns[] = {
        {"time"}, {"tag"}, {"min"}, {"max"}, {"mean"}, {"good"}, {"simulated", true}};
    struct timed_listing timed = timed_begin(query, columns, TAGWAY_COUNT(columns));
    struct trend **trends = memory_new(query->tag_count, sizeof(struct trend *));
    struct trend_step step;
    int found = query->tag_count > 0;

    for (size_t i = 0; i < query->tag_count; i++) {
        trends[i] = trend_open(query->archive, query->tags[i]->id, query->range, query->every_ms,
                               query->tag_count);
    }
    for (size_t i = 0; found > 0 && !ferror(query->stream); i = (i + 1) % query->tag_count) {
        found = trend_next(trends[i], &step, error);
        if (found > 0) {
            add_step(&timed, i, &step);
        }
    }
    timed_end(&timed);

    for (size_t i = 0; i < query->tag_count; i++) {
        trend_close(trends[i]);
    }
    free(trends);
    return found < 0 ? -1 : 0;
}

int history_list(struct history_query *query, struct tagway_error *error)
{
    if (query->every_ms == 0) {
        return list_samples(query, error);
    }
    return history_bound_range(query, error) < 0 ? -1 : list_steps(query, error);
}

struct write_listing {
    struct timed_listing timed;
    const char *const *globs;
    size_t glob_count;
    int64_t count;
};

static bool add_write(void *context, const struct archive_write *write)
{
    struct write_listing *writes = context;
    const struct history_query *query = writes->timed.query;
    struct value cells[] = {{VALUE_NONE},
                            value_of_text(write->tag),
                            write->value,
                            value_of_text(write->client),
                            value_of_text(write->result)};

    if (text_matches_any(write->tag, writes->globs, writes->glob_count)) {
        timed_add(&writes->timed, write->time_ms, cells);
        writes->count++;
    }
    return !ferror(query->stream) && (query->newest == 0 || writes->count < query->newest);
}

int history_list_writes(const struct history_query *query, const char *const *globs,
                        size_t glob_count, struct tagway_error *error)
{
    static const struct listing_column columns[] = {
        {"time"}, {"tag"}, {"value"}, {"client"}, {"result"}};
    struct write_listing writes = {timed_begin(query, columns, TAGWAY_COUNT(columns)), globs,
                                   glob_count};
    int status =
        archive_writes(query->archive, query->range,
                       &(struct write_visitor){add_write, &writes, query->newest > 0}, error);

    timed_end(&writes.timed);
    return status;
}
