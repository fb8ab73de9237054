/*
 * Feeds frames from memory through the real plugin to the real tag table, and prints how many went
 * in a second of processor time, and then each tag's last value.
 *
 * Usage: bench-can-feed CONFIGURATION FRAMES, where FRAMES holds kernel `struct can_frame`s.
 */
#include <stdio.h>
#include <time.h>

#include "bus/bus.h"
#include "bus/work/port.h"
#include "can/can_bus.h"
#include "gateway/configuration.h"

enum {
    FRAME_COUNT = 32768,
    PASSES = 8,
    TRIALS = 7
};

struct memory_link {
    struct link link;
    size_t next;
    struct can_frame frames[FRAME_COUNT];
};

static int open_link(struct link *link, struct tagway_error *error)
{
    return 0;
}

static int read_link(struct link *link, struct link_batch *batch, struct tagway_error *error)
{
    struct memory_link *self = (struct memory_link *)link;

    for (; batch->count < LINK_BATCH; self->next = (self->next + 1) % FRAME_COUNT) {
        memcpy(&batch->frames[batch->count++], &self->frames[self->next], sizeof *self->frames);
    }
    return 0;
}

static double processor_seconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* The best of several, since whatever else runs on the machine can only slow it. */
static double measure(struct tagway_host *host)
{
    double best = 0;

    for (int trial = 0; trial < TRIALS; trial++) {
        double began = processor_seconds();

        for (int batch = 0; batch < PASSES * FRAME_COUNT / LINK_BATCH; batch++) {
            host->driver->receive(host->state, &(struct tagway_error){0});
            tagway_commit(host);
        }

        double rate = PASSES * FRAME_COUNT / (processor_seconds() - began);
        best = rate > best ? rate : best;
    }
    return best;
}

static void print_values(const struct plant *plant, struct tag_table *table)
{
    for (uint32_t tag = 0; tag < plant->tag_count; tag++) {
        struct reading reading;

        tag_table_read(table, &tag, 1, &reading);
        if (!plant->tags[tag]->is_own && reading.quality == TAGWAY_QUALITY_GOOD) {
            printf("%s %.17g\n", plant->tags[tag]->public.name, value_number(&reading.value));
        }
    }
}

int main(int count, char **arguments)
{
    static const struct link_kind kind = {.open = open_link, .read = read_link};
    static struct memory_link memory = {{&kind}};
    struct tagway_error error;

    FILE *file = count == 3 ? fopen(arguments[2], "rb") : NULL;
    if (file == NULL || fread(memory.frames, sizeof memory.frames, 1, file) != 1) {
        fprintf(stderr, "usage: bench-can-feed CONFIGURATION FILE-OF-%d-FRAMES\n", FRAME_COUNT);
        return 2;
    }
    fclose(file);

    const struct configuration *configuration = configuration_load(arguments[1], stderr);
    if (configuration == NULL) {
        return 2;
    }

    struct tag_table *table = tag_table_new(&configuration->plant);
    struct tagway_host *host = bus_new(configuration->plant.buses[0], table, loop_new(&error),
                                       &(struct bus_options){BUS_CONTINUOUS}, &error);
    if (host == NULL) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }

    ((struct can_bus *)host->state)->link = &memory.link;
    port_try_open(host);
    printf("%.0f\n", measure(host));
    print_values(&configuration->plant, table);
    return 0;
}
