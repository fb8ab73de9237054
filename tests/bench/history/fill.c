/*
 * Fills a database as fast as it can, in simulated time, with tags that change every second: either
 * through Tagway's store, or into the usual table with an index. Prints what it cost, as JSON.
 */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/clock.h"
#include "outlets/history/store/sql.h"
#include "outlets/history/store/store.h"

#define YEAR_NS (365 * DAY_MS * TAGWAY_MILLISECOND)

/* 2026-01-01 */
static const int64_t start_ms = INT64_C(1767225600000);

/* Until the measuring begins, the usual table gets the same pages by the quickest way. */
static const char usual_unmeasured[] =
    "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -100000;";
/* Turning the WAL on syncs the file, so that none of that work is left over. */
static const char usual_measured[] = "PRAGMA cache_size = -2000; PRAGMA synchronous = FULL;"
                                     "PRAGMA journal_mode = DELETE; PRAGMA journal_mode = WAL";

struct load {
    const char *path;
    int64_t tags;
    int64_t seconds;
    /* The last of those seconds, which give the figures. */
    int64_t measured_seconds;
    int64_t seconds_a_commit;
    int64_t keep_seconds;

    struct arena names;
    struct catalogue_tag *catalogue;
    struct queue queue;
    struct store *store;
    struct sql usual;
    int64_t longest_step_ns;
};

/* What this process has caused to be sent to the storage device. */
static int64_t bytes_written(void)
{
    FILE *file = fopen("/proc/self/io", "re");
    char line[80];
    int64_t bytes = 0;

    while (file != NULL && fgets(line, sizeof line, file) != NULL) {
        if (strncmp(line, "write_bytes:", 12) == 0) {
            bytes = strtoll(line + 12, NULL, 10);
        }
    }
    if (file != NULL) {
        fclose(file);
    }
    return bytes;
}

/* No value is whole, so each takes all of its eight bytes. */
static void queue_second(struct load *load, int64_t second)
{
    for (int64_t tag = 0; tag < load->tags; tag++) {
        struct logged_sample sample = {
            start_ms + second * 1000 + tag * 1000 / load->tags, LOGGED_GOOD,
            value_of_real(50.001 + 20 * sin((double)(second + tag) / 97))};

        queue_add_sample(&load->queue, (uint32_t)tag, &sample);
    }
}

static int commit_to_store(struct load *load, int64_t second, struct tagway_error *error)
{
    struct pending_commit pending = {&load->queue, load->catalogue, (size_t)load->tags,
                                     .catalogue_version = 1,
                                     .now = {second * TAGWAY_SECOND, start_ms + second * 1000}};
    int status = store_commit(load->store, &pending, error) < 0 ? -1 : 1;

    while (status > 0) {
        int64_t began_ns = tagway_now_ns();

        status = store_compact(load->store, TAGWAY_NEVER, NULL, error);
        load->longest_step_ns = clock_max(load->longest_step_ns, tagway_now_ns() - began_ns);
    }
    return status;
}

static int commit_to_usual(struct load *load, struct tagway_error *error)
{
    struct sql *sql = &load->usual;

    sql_script(sql, "BEGIN");
    for (size_t i = 0; i < load->queue.count; i++) {
        struct logged_sample sample = queue_sample_of(&load->queue, &load->queue.entries[i]);
        sqlite3_stmt *insert = SQL_QUERY(sql, "INSERT INTO sample VALUES (?, ?, 192, ?)",
                                         load->queue.entries[i].subject, sample.time_ms);

        sql_bind_value(insert, 3, &sample.value);
        sql_row(sql, insert);
    }
    sql_script(sql, "COMMIT");
    return sql_finish(sql, error);
}

static void prepare(struct load *load, bool is_usual)
{
    load->catalogue = arena_new(&load->names, (size_t)load->tags * sizeof *load->catalogue);
    for (int64_t tag = 0; tag < load->tags; tag++) {
        load->catalogue[tag] =
            (struct catalogue_tag){arena_printf(&load->names, "plant.t%" PRId64, tag), "", ""};
    }
    queue_reserve(&load->queue, (size_t)(load->tags * load->seconds_a_commit), 0);

    if (is_usual) {
        sql_open(&load->usual, load->path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
        sql_script(&load->usual, usual_unmeasured);
        sql_script(&load->usual,
                   "CREATE TABLE sample(tag INTEGER, time INTEGER, quality INTEGER, value);"
                   "CREATE INDEX by_tag ON sample(tag, time)");
    } else {
        int64_t keep_ns = load->keep_seconds * TAGWAY_SECOND;

        load->store =
            store_new(load->path, &(struct history_limits){keep_ns, keep_ns, YEAR_NS, 2000000000});
    }
}

static int fill(struct load *load, struct tagway_error *error)
{
    int64_t measured_from = load->seconds - load->measured_seconds;
    int64_t began_ns = 0;
    int64_t began_bytes = 0;

    for (int64_t second = 0; second < load->seconds; second++) {
        if (second == measured_from) {
            if (load->store == NULL) {
                sql_script(&load->usual, usual_measured);
            }
            began_ns = tagway_now_ns();
            began_bytes = bytes_written();
        }
        queue_second(load, second);
        if ((second + 1) % load->seconds_a_commit == 0 || second + 1 == load->seconds) {
            if ((load->store != NULL ? commit_to_store(load, second + 1, error)
                                     : commit_to_usual(load, error)) < 0) {
                return -1;
            }
            queue_clear(&load->queue);
        }
    }

    double samples = (double)(load->measured_seconds * load->tags);
    printf("{\"written\": %.1f, \"rate\": %.0f, \"longest_step_ms\": %" PRId64 "}\n",
           (double)(bytes_written() - began_bytes) / samples,
           samples * TAGWAY_SECOND / (double)(tagway_now_ns() - began_ns),
           load->longest_step_ns / TAGWAY_MILLISECOND);
    return 0;
}

int main(int count, char **words)
{
    struct load load = {0};
    int64_t *const numbers[] = {&load.tags, &load.seconds, &load.measured_seconds,
                                &load.seconds_a_commit, &load.keep_seconds};
    struct tagway_error error;
    bool is_sound = count == 3 + TAGWAY_COUNT(numbers);

    for (size_t i = 0; is_sound && i < TAGWAY_COUNT(numbers); i++) {
        is_sound = tagway_parse_integer(words[3 + i], numbers[i]) && *numbers[i] > 0;
    }
    if (!is_sound || load.measured_seconds > load.seconds) {
        fputs("Usage: bench-history-fill tagway|usual FILE TAGS SECONDS MEASURED_SECONDS "
              "SECONDS_A_COMMIT KEEP_SECONDS\n",
              stderr);
        return 2;
    }

    load.path = words[2];
    prepare(&load, text_equal(words[1], "usual"));
    int status = fill(&load, &error);
    if (status < 0) {
        fprintf(stderr, "%s\n", error.message);
    }
    if (load.store != NULL) {
        store_free(load.store);
    }
    sql_close(&load.usual);
    queue_free(&load.queue);
    arena_free(&load.names);
    return status < 0;
}
