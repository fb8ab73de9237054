/*
 * A driver as it was written for interface 1, with every struct that a driver allocates. Like the
 * headers beside it, it is never brought up to date. Each tag holds its place in the device,
 * counted from 1, until it is written.
 */
#include <stdlib.h>

#include <tagway/driver.h>

enum {
    MOST_TAGS = 8
};

struct sample {
    const struct tagway_bus *bus;
    struct tagway_host *host;
    uint64_t raw[MOST_TAGS];
    unsigned writes;
};

struct tool_options {
    int64_t address;
};

static void check_tag(struct tagway_tag *tag)
{
    tagway_settle_layout(tag, TAGWAY_UINT16, 1);
}

static void *create(const struct tagway_bus *bus, struct tagway_host *host,
                    struct tagway_error *error)
{
    struct sample *sample = malloc(sizeof *sample);

    *sample = (struct sample){bus, host, {1, 2, 3, 4, 5, 6, 7, 8}};
    return sample;
}

static void plan(void *state, const struct tagway_device *device)
{
    const struct sample *sample = state;

    for (size_t i = 0; device != NULL && i < device->tag_count && i < MOST_TAGS; i++) {
        const struct tagway_tag *tag = device->tags[i];

        tagway_add_job(sample->host, &(struct tagway_job){device, &tag, 1, tag->every_ns, 0, 0, i});
    }
}

static int open_port(void *state, struct tagway_error *error)
{
    return 0;
}

static void close_port(void *state)
{
}

static enum tagway_result run(void *state, const struct tagway_job *job, struct tagway_call *call)
{
    const struct sample *sample = state;

    tagway_put_raw(sample->host, job->tags[0], sample->raw[job->id]);
    tagway_put_number(sample->host, sample->bus->driver_tags[0], sample->writes);
    tagway_put_number(sample->host, sample->bus->driver_tags[1], 1);
    return TAGWAY_DONE;
}

static enum tagway_result write_one(void *state, struct tagway_write *write,
                                    struct tagway_call *call)
{
    struct sample *sample = state;

    for (size_t i = 0; i < write->device->tag_count && i < MOST_TAGS; i++) {
        if (write->device->tags[i] == write->values[0]->tag) {
            sample->raw[i] = write->values[0]->raw;
        }
    }
    sample->writes++;
    write->confirmed = 1;
    return TAGWAY_DONE;
}

static enum tagway_result scan(void *state, void *options, struct tagway_console *console,
                               struct tagway_call *call)
{
    tagway_print(console, "scanned from %d", (int)((struct tool_options *)options)->address);
    return TAGWAY_DONE;
}

static enum tagway_result probe(void *state, void *options, struct tagway_console *console,
                                struct tagway_call *call)
{
    tagway_print(console, "probed %d", (int)((struct tool_options *)options)->address);
    return TAGWAY_DONE;
}

static const struct tagway_key tool_rows[] = {
    {"address", TAGWAY_INTEGER, offsetof(struct tool_options, address), .fallback = "1",
     .help = "Where to look."},
};

/* In one array, so that a program which reads past the end of the first finds no zeros there. */
static const struct tagway_tool tools[] = {
    {TAGWAY_KEYS(tool_rows, struct tool_options), scan},
    {TAGWAY_KEYS(tool_rows, struct tool_options), probe},
};

static const char *const modes[] = {"idle", "running", NULL};

static const struct tagway_bus_tag bus_tags[] = {
    {"_writes", TAGWAY_UINT32, "writes", "How many were confirmed.", NULL},
    {"_mode", TAGWAY_UINT8, NULL, "Whether a job has run.", modes},
};

const struct tagway_driver tagway_driver = {
    .abi = TAGWAY_ABI,
    .size = sizeof(struct tagway_driver),
    .name = "sample",
    .help = "Was written for interface 1.",
    .bus_tags = bus_tags,
    .bus_tag_count = TAGWAY_COUNT(bus_tags),
    .check_tag = check_tag,
    .create = create,
    .destroy = free,
    .plan = plan,
    .open = open_port,
    .close = close_port,
    .run = run,
    .write = write_one,
    .scan = &tools[0],
    .probe = &tools[1],
};
