/* Lays the image out, and reads from it. */
#include <stdlib.h>

#include "outlets/modbus/service/image_private.h"

static size_t bytes_per_address(enum tagway_table table)
{
    return table_holds_bits(table) ? 1 : 2;
}

static void add_cell(struct image *image, const struct point *point, uint8_t *bytes, uint8_t *marks)
{
    struct source **source = &image->sources_by_tag[point->tag->index];
    struct cell *cell = &image->cells[image->cell_count++];

    if (*source == NULL) {
        *source = &image->sources[image->source_count++];
    }
    cell->point = point;
    cell->bytes = bytes;
    cell->marks = marks;
    cell->next = (*source)->cells;
    (*source)->cells = cell;
}

static uint8_t first_marks(const struct point *point)
{
    if (point->tag != NULL && point->field == FIELD_VALUE) {
        return MARK_MAPPED | MARK_FAILS;
    }
    return point->field == FIELD_AGE ? MARK_MAPPED | MARK_AGE : MARK_MAPPED;
}

/* Pages that hold only gaps are never touched, so a sparse table costs little memory. */
static void lay_out(struct image *image, struct sheet *sheet, const struct served_table *served,
                    enum tagway_table table)
{
    const struct point *end = served->points + served->count;

    sheet->first = served->points[0].address;
    sheet->end = point_end(end - 1);
    sheet->bytes = memory_new(sheet->end - sheet->first, bytes_per_address(table));
    sheet->marks = memory_new(sheet->end - sheet->first, 1);
    sheet->continues = memory_new(sheet->end - sheet->first, sizeof(bool));

    for (const struct point *point = served->points; point < end; point++) {
        size_t at = point->address - sheet->first;

        if (!point_is_readable(point)) {
            continue;
        }
        memset(sheet->marks + at, first_marks(point), point->count);
        memset(sheet->continues + at + 1, true, point->count - 1U);
        if (point->tag != NULL) {
            add_cell(image, point, sheet->bytes + at * bytes_per_address(table), sheet->marks + at);
        }
    }
}

static size_t count_points(const struct served_map *map)
{
    size_t count = 0;

    for (size_t i = 0; i < map->unit_count; i++) {
        for (size_t table = 0; table < SERVED_TABLES; table++) {
            count += map->units[i]->tables[table].count;
        }
    }
    return count;
}

struct image *image_new(const struct served_map *map, size_t tag_count, bool takes_simulated)
{
    struct image *image = memory_new(1, sizeof *image);

    pthread_mutex_init(&image->lock, NULL);
    image->takes_simulated = takes_simulated;
    image->unit_count = map->unit_count;
    image->sheets = memory_new(map->unit_count, sizeof *image->sheets);
    image->cells = memory_new(count_points(map), sizeof *image->cells);
    image->sources = memory_new(count_points(map), sizeof *image->sources);
    image->sources_by_tag = memory_new(tag_count, sizeof(struct source *));

    for (size_t i = 0; i < map->unit_count; i++) {
        const struct served_unit *unit = map->units[i];

        for (enum tagway_table table = TAGWAY_COIL; table <= TAGWAY_INPUT; table++) {
            if (unit->tables[table].count > 0) {
                lay_out(image, &image->sheets[unit->index][table], &unit->tables[table], table);
            }
        }
    }
    for (size_t i = 0; i < image->source_count; i++) {
        image_apply(image, &image->sources[i], &(struct sample){.quality = TAGWAY_QUALITY_WAITING},
                    (struct moment){0});
    }
    return image;
}

void image_free(struct image *image)
{
    for (size_t i = 0; i < image->unit_count; i++) {
        for (size_t table = 0; table < SERVED_TABLES; table++) {
            free(image->sheets[i][table].bytes);
            free(image->sheets[i][table].marks);
            free(image->sheets[i][table].continues);
        }
    }
    pthread_mutex_destroy(&image->lock);
    free(image->sheets);
    free(image->cells);
    free(image->sources);
    free(image->sources_by_tag);
    free(image);
}

static const struct sheet *sheet_of(const struct image *image, const struct image_query *query)
{
    return &image->sheets[query->unit->index][query->span.table];
}

/* The part of a query that lies within its sheet, and the marks in that part. */
struct overlap {
    size_t at;    /* in the sheet */
    size_t lead;  /* addresses of the query before it */
    size_t count; /* 0 if there is none */
    uint8_t on_any;
    uint8_t on_all;
};

static uint8_t or_bytes(uint64_t bytes)
{
    bytes |= bytes >> 32;
    bytes |= bytes >> 16;
    return (uint8_t)(bytes | bytes >> 8);
}

static void gather_marks(const uint8_t *marks, struct overlap *overlap)
{
    uint64_t present = 0;
    uint64_t absent = 0;
    size_t i = 0;

    for (uint64_t eight; i + sizeof eight <= overlap->count; i += sizeof eight) {
        memcpy(&eight, marks + i, sizeof eight);
        present |= eight;
        absent |= ~eight;
    }
    for (; i < overlap->count; i++) {
        present |= marks[i];
        absent |= (uint8_t)~marks[i];
    }
    overlap->on_any = or_bytes(present);
    overlap->on_all = (uint8_t)~or_bytes(absent);
}

static enum modbus_exception find_overlap(const struct sheet *sheet,
                                          const struct image_query *query, struct overlap *overlap)
{
    uint32_t asked_end = query->span.end;
    uint32_t first = query->span.start > sheet->first ? query->span.start : sheet->first;
    uint32_t end = asked_end < sheet->end ? asked_end : sheet->end;

    if (first >= end || asked_end > SERVED_ADDRESSES) {
        return ILLEGAL_ADDRESS;
    }

    *overlap = (struct overlap){first - sheet->first, first - query->span.start, end - first};
    gather_marks(sheet->marks + overlap->at, overlap);

    bool is_whole = overlap->count == span_count(query->span) && (overlap->on_all & MARK_MAPPED);
    bool is_mapped = query->unit->gaps_read_zero ? overlap->on_any & MARK_MAPPED : is_whole;
    return is_mapped ? NO_EXCEPTION : ILLEGAL_ADDRESS;
}

enum modbus_exception image_check(struct image *image, const struct image_query *query)
{
    struct overlap overlap;

    pthread_mutex_lock(&image->lock);
    enum modbus_exception exception = find_overlap(sheet_of(image, query), query, &overlap);
    pthread_mutex_unlock(&image->lock);
    return exception;
}

/* A value that has never come is as old as can be, since 0 would say that it has just come. */
static uint32_t age_of(const struct source *source, int64_t now_ns)
{
    int64_t age_ns = now_ns - source->time.monotonic_ns;

    if (source->time.monotonic_ns == 0) {
        return UINT32_MAX;
    }
    return age_ns > 0 ? (uint32_t)(age_ns / TAGWAY_SECOND) : 0;
}

static void work_out_ages(const struct image *image, const struct image_query *query)
{
    const struct served_table *table = &query->unit->tables[query->span.table];
    const struct sheet *sheet = sheet_of(image, query);
    uint32_t end = query->span.end;

    for (const struct point *point = served_table_seek(table, query->span.start);
         point < table->points + table->count && point->address < end; point++) {
        if (point->field == FIELD_AGE) {
            tagway_raw_to_bytes(&point->format.layout,
                                age_of(image->sources_by_tag[point->tag->index], query->now_ns),
                                sheet->bytes + 2 * (point->address - sheet->first));
        }
    }
}

static void copy_out(const struct sheet *sheet, const struct image_query *query,
                     const struct overlap *overlap, uint8_t *data)
{
    if (!table_holds_bits(query->span.table)) {
        if (overlap->count < span_count(query->span)) {
            memset(data, 0, 2 * span_count(query->span));
        }
        memcpy(data + 2 * overlap->lead, sheet->bytes + 2 * overlap->at, 2 * overlap->count);
        return;
    }

    memset(data, 0, (span_count(query->span) + 7U) / 8);
    for (size_t i = 0; i < overlap->count; i++) {
        size_t bit = overlap->lead + i;

        data[bit / 8] |= (uint8_t)((sheet->bytes[overlap->at + i] != 0) << bit % 8);
    }
}

enum modbus_exception image_read(struct image *image, const struct image_query *query,
                                 uint8_t *data)
{
    const struct sheet *sheet = sheet_of(image, query);
    struct overlap overlap;

    pthread_mutex_lock(&image->lock);
    enum modbus_exception exception = find_overlap(sheet, query, &overlap);
    if (exception == NO_EXCEPTION && (overlap.on_any & MARK_FAILS)) {
        exception = NO_GATEWAY_ANSWER;
    }
    if (exception == NO_EXCEPTION) {
        if (overlap.on_any & MARK_AGE) {
            work_out_ages(image, query);
        }
        copy_out(sheet, query, &overlap, data);
    }
    pthread_mutex_unlock(&image->lock);
    return exception;
}

static bool continues_at(const struct sheet *sheet, uint32_t address)
{
    return address > sheet->first && address < sheet->end &&
           sheet->continues[address - sheet->first];
}

bool image_splits_value(const struct image *image, const struct image_query *query)
{
    const struct sheet *sheet = sheet_of(image, query);

    return continues_at(sheet, query->span.start) || continues_at(sheet, query->span.end);
}

void image_store(struct image *image, const struct served_unit *unit, enum tagway_table table,
                 const struct point *point, const uint8_t *bytes)
{
    const struct sheet *sheet = &image->sheets[unit->index][table];

    pthread_mutex_lock(&image->lock);
    memcpy(sheet->bytes + (point->address - sheet->first) * bytes_per_address(table), bytes,
           point->format.layout.size);
    pthread_mutex_unlock(&image->lock);
}
