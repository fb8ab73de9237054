/* The text driver: instruments, scales and meters that speak lines of text. */
#include <stdlib.h>
#include <string.h>

#include "text/dialogue/conversation.h"
#include "text/dialogue/points.h"
#include "text/dialogue/resync.h"
#include "text/dialogue/round.h"
#include "text/dialogue/wire.h"

enum {
    USUAL_REPLY_LENGTH = 16,
    /* The Modbus exception that a client gets. */
    ILLEGAL_VALUE = 3
};

static const int64_t usual_latency_ns = 5 * TAGWAY_MILLISECOND;

static const char *query_of(const struct tagway_tag *tag)
{
    const char *query = ((const struct text_tag *)tag->settings)->query;

    return query != NULL ? query : "";
}

/* Moves the tags with the first one's query to the front, and makes them a job. */
static size_t add_job(struct bench *bench, const struct tagway_tag **tags, size_t count)
{
    const struct text_device *settings = tags[0]->device->settings;
    int64_t characters = (int64_t)strlen(query_of(tags[0])) + USUAL_REPLY_LENGTH;
    struct tagway_job job = {tags[0]->device, tags, 0, TAGWAY_NEVER,
                             characters * bench->link.character_ns + usual_latency_ns +
                                 settings->pause_ns};

    for (size_t i = 0; i < count; i++) {
        const struct tagway_tag *tag = tags[i];

        if (strcmp(query_of(tag), query_of(tags[0])) == 0) {
            memmove(&tags[job.tag_count + 1], &tags[job.tag_count],
                    (i - job.tag_count) * sizeof(const struct tagway_tag *));
            tags[job.tag_count++] = tag;
            job.every_ns = tag->every_ns < job.every_ns ? tag->every_ns : job.every_ns;
        }
    }
    tagway_add_job(bench->host, &job);
    return job.tag_count;
}

static void plan(void *state, const struct tagway_device *device)
{
    struct bench *bench = state;
    size_t count = 0;

    if (device == NULL || (bench->settings->listens && !bench->bus->simulate)) {
        return;
    }

    const struct tagway_tag **tags =
        calloc(device->tag_count + 1, sizeof(const struct tagway_tag *));
    for (size_t i = 0; i < device->tag_count && tags != NULL; i++) {
        if (device->tags[i]->every_ns != TAGWAY_NEVER) {
            tags[count++] = device->tags[i];
        }
    }
    for (size_t done = 0; done < count;) {
        done += add_job(bench, tags + done, count - done);
    }
    free(tags);
}

static void describe_job(void *state, const struct tagway_job *job, char *text, size_t size)
{
    reply_show(reply_whole(query_of(job->tags[0])), text, size);
}

static int open_port(void *state, struct tagway_error *error)
{
    struct bench *bench = state;
    bool has_devices = bench->bus->device_count > 0;
    int64_t timeout_ns = has_devices ? bench->instruments->settings->timeout_ns : 0;

    if (bench->bus->simulate) {
        return 0;
    }
    if (link_open(&bench->link, timeout_ns, error) < 0) {
        return -1;
    }
    if (conversation_start(bench, error) != TAGWAY_DONE) {
        transport_close(&bench->link.transport);
        return -1;
    }

    if (has_devices && bench->settings->adapter != ADAPTER_USBTMC) {
        tagway_watch(bench->host, bench->link.transport.descriptor);
    }
    return 0;
}

static void close_port(void *state)
{
    struct bench *bench = state;

    transport_close(&bench->link.transport);
}

static bool needs_setup(void *state, const struct tagway_device *device)
{
    const struct bench *bench = state;
    const struct text_device *settings = device->settings;

    return !bench->bus->simulate &&
           (settings->setup.count > 0 || settings->identity.place != NULL || bench_is_gpib(bench));
}

/* A setup that nothing answered does not show that a lost device is back. */
static enum tagway_result confirm_return(struct bench *bench, struct instrument *instrument,
                                         struct tagway_error *error)
{
    if (instrument->usual_query != NULL) {
        return conversation_ask(bench, instrument, instrument->usual_query, error);
    }
    if (!bench->settings->listens) {
        return TAGWAY_DONE;
    }

    instrument->has_spoken = false;
    enum tagway_result result =
        step_listen(bench, tagway_now_ns() + instrument->settings->timeout_ns, error);
    if (result == TAGWAY_DONE && !instrument->has_spoken) {
        tagway_fail_because(error, "timeout", "it says nothing");
        return TAGWAY_FAILED;
    }
    return result;
}

static enum tagway_result setup(void *state, const struct tagway_device *device,
                                struct tagway_call *call)
{
    struct bench *bench = state;
    struct instrument *instrument = &bench->instruments[device->index];
    const struct text_device *settings = device->settings;

    enum tagway_result result = conversation_greet(bench, instrument, &call->error);
    if (result == TAGWAY_DONE && settings->setup.count > 0) {
        result = conversation_set_up(bench, instrument, &call->error);
    }

    bool is_doubted = call->probing || !bench->settings->listens;
    if (result == TAGWAY_DONE && is_doubted && settings->identity.place == NULL) {
        result = confirm_return(bench, instrument, &call->error);
    }
    return result;
}

static void put_reply(struct bench *bench, const struct tagway_job *job)
{
    char reply[sizeof bench->link.lines.text];
    bool is_understood = false;

    memcpy(reply, wire_line(bench), strlen(wire_line(bench)) + 1);
    if (bench_is_stream(bench)) {
        round_add_answer(bench, job);
        step_drop_buffered(bench);
        if (!round_is_open(bench)) {
            return; /* a second answer came with it */
        }
    }

    for (size_t i = 0; i < job->tag_count; i++) {
        is_understood |= point_put_reply(bench->host, bench_point(bench, job->tags[i]), reply);
    }
    if (!is_understood) {
        conversation_doubt(bench);
    }
}

static enum tagway_result run(void *state, const struct tagway_job *job, struct tagway_call *call)
{
    struct bench *bench = state;

    if (bench->bus->simulate) {
        tagway_wait(bench->host, -1, 0, tagway_now_ns() + job->cost_ns);
        for (size_t i = 0; i < job->tag_count; i++) {
            point_put_simulated(bench->host, bench_point(bench, job->tags[i]));
        }
        return TAGWAY_DONE;
    }

    enum tagway_result result = conversation_ask(bench, &bench->instruments[job->device->index],
                                                 query_of(job->tags[0]), &call->error);
    if (result == TAGWAY_DONE) {
        put_reply(bench, job);
    }
    return result;
}

static int receive(void *state, struct tagway_error *error)
{
    return step_listen(state, 0, error) == TAGWAY_DONE ? 0 : -1;
}

static enum tagway_result write_one(void *state, struct tagway_write *write,
                                    struct tagway_call *call)
{
    struct bench *bench = state;
    struct point *point = bench_point(bench, write->values[0]->tag);
    struct numeral numeral = point_numeral_of(write->values[0]);
    char command[COMMAND_SIZE];
    enum tagway_result result = TAGWAY_DONE;

    if (command_fill(&point->settings->template, &numeral,
                     point->settings->decimal == DECIMAL_COMMA, command, &call->error) < 0) {
        call->nothing_sent = true;
        call->error.cause = "refused";
        call->error.device_code = ILLEGAL_VALUE;
        return TAGWAY_REFUSED;
    }

    if (bench->bus->simulate) {
        tagway_trace(bench->host, "%s > %s", write->device->name, command);
        point->written = numeral;
        point->was_written = true;
    } else {
        result = conversation_write(bench, &bench->instruments[write->device->index], command,
                                    write->deadline_ns, call);
    }
    write->confirmed = result == TAGWAY_DONE;
    return result;
}

const struct tagway_driver tagway_driver = {
    .abi = TAGWAY_ABI,
    .size = sizeof(struct tagway_driver),
    .name = "text",
    .help = "Instruments that speak lines of text, over a serial port, TCP, USBTMC or GPIB.",
    .bus_keys = TAGWAY_KEYS(text_bus_rows, struct text_bus),
    .device_keys = TAGWAY_KEYS(text_device_rows, struct text_device),
    .tag_keys = TAGWAY_KEYS(text_tag_rows, struct text_tag),
    .map_folder = "text",
    .can_simulate = true,
    .check_tag = checks_of_tag,
    .check_bus = checks_of_bus,
    .create = bench_create,
    .destroy = bench_destroy,
    .plan = plan,
    .describe_job = describe_job,
    .open = open_port,
    .close = close_port,
    .needs_setup = needs_setup,
    .setup = setup,
    .run = run,
    .receive = receive,
    .write = write_one,
};
