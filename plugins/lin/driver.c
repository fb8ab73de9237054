/* The lin driver: a LIN master whose schedule comes from the periods of its tags. */
#include <stdio.h>
#include <stdlib.h>

#include "common/write_deadline.h"
#include "lin/master.h"

struct cluster {
    struct tagway_host *host;
    const struct tagway_bus *bus;
    const struct lin_slot *slots;
    struct master master;
    /* By identifier: what was last sent, or received. */
    struct lin_frame frames[LIN_SLEEP_SLOT];
    bool is_asleep;
};

static const int64_t shortest_sleep_report_ns = 100 * TAGWAY_MILLISECOND;

static const struct signal *signal_of(const struct tagway_tag *tag)
{
    return &((const struct lin_tag *)tag->settings)->signal;
}

static void *create(const struct tagway_bus *bus, struct tagway_host *host,
                    struct tagway_error *error)
{
    const struct lin_bus *settings = bus->settings;
    struct cluster *cluster = malloc(sizeof *cluster);

    if (cluster == NULL) {
        tagway_fail(error, "out of memory");
        return NULL;
    }

    *cluster = (struct cluster){host, bus, settings->slots, {host, settings, -1}};
    for (size_t id = 0; id < LIN_SLEEP_SLOT; id++) {
        cluster->frames[id] = settings->slots[id].frame;
    }
    return cluster;
}

/* NULL where the master itself is the source, which says nothing about any device. */
static const struct tagway_device *source_of(const struct cluster *cluster, size_t id)
{
    const struct lin_slot *slot = &cluster->slots[id];

    return id == LIN_SLEEP_SLOT || slot->is_published || slot->tag_count == 0
               ? NULL
               : slot->tags[0]->device;
}

static void plan(void *state, const struct tagway_device *device)
{
    struct cluster *cluster = state;
    int64_t baud = cluster->master.settings->serial.baud;

    for (size_t id = cluster->is_asleep ? LIN_SLEEP_SLOT : 0; id < LIN_SLOT_COUNT; id++) {
        const struct lin_slot *slot = &cluster->slots[id];
        struct tagway_job job = {device, slot->tags, slot->tag_count, slot->every_ns, .id = id};

        if (id != LIN_SLEEP_SLOT) {
            job.cost_ns = lin_slot_ns(slot->frame.length, baud);
        } else if (job.every_ns < shortest_sleep_report_ns) {
            job.every_ns = shortest_sleep_report_ns;
        }
        if (slot->tag_count > 0 && source_of(cluster, id) == device) {
            tagway_add_job(cluster->host, &job);
        }
    }
}

static void describe_job(void *state, const struct tagway_job *job, char *text, size_t size)
{
    const struct lin_slot *slot = &((const struct cluster *)state)->slots[job->id];

    if (job->id == LIN_SLEEP_SLOT) {
        snprintf(text, size, "whether the bus sleeps");
    } else {
        snprintf(text, size, "%s frame 0x%02X (0x%02X with parity), %u bytes",
                 slot->is_published ? "publishes" : "subscribes to", slot->frame.id,
                 lin_protect(slot->frame.id), slot->frame.length);
    }
}

static bool is_ever_heard(const struct cluster *cluster, const struct tagway_device *device)
{
    for (size_t id = 0; id < LIN_SLEEP_SLOT; id++) {
        if (source_of(cluster, id) == device && cluster->slots[id].every_ns != TAGWAY_NEVER) {
            return true;
        }
    }
    return false;
}

static int open_port(void *state, struct tagway_error *error)
{
    struct cluster *cluster = state;
    struct master *master = &cluster->master;

    if (!cluster->bus->simulate) {
        master->descriptor = serial_open(&master->settings->serial, error);
        if (master->descriptor < 0) {
            return -1;
        }
        tagway_watch(cluster->host, master->descriptor);
    }
    master->must_wake = true;

    /* LIN has no acknowledgement, so the most that is known of a mere listener is its port. */
    for (size_t i = 0; i < cluster->bus->device_count; i++) {
        if (!is_ever_heard(cluster, cluster->bus->devices[i])) {
            tagway_set_online(cluster->host, cluster->bus->devices[i], true, NULL);
        }
    }
    return 0;
}

static void close_port(void *state)
{
    struct cluster *cluster = state;

    if (!cluster->bus->simulate) {
        serial_close(cluster->master.descriptor);
    }
}

/* Puts the tags that the master is the source of. */
static void put_own(struct cluster *cluster, size_t id)
{
    const struct lin_slot *slot = &cluster->slots[id];

    for (size_t i = 0; i < slot->tag_count; i++) {
        const struct tagway_tag *tag = slot->tags[i];

        tagway_put_sent(cluster->host, tag,
                        id == LIN_SLEEP_SLOT
                            ? cluster->is_asleep
                            : signal_read(signal_of(tag), cluster->frames[id].data));
    }
}

static enum tagway_result subscribe(struct cluster *cluster, const struct tagway_job *job,
                                    struct tagway_error *error)
{
    struct lin_frame *frame = &cluster->frames[job->id];

    for (size_t i = 0; i < job->tag_count && cluster->bus->simulate; i++) {
        signal_simulate(job->tags[i], signal_of(job->tags[i]), tagway_now_ns(), frame->data);
    }

    enum tagway_result result = master_subscribe(&cluster->master, frame, error);
    for (size_t i = 0; i < job->tag_count && result == TAGWAY_DONE; i++) {
        signal_put(cluster->host, job->tags[i], signal_of(job->tags[i]), frame->data,
                   frame->length);
    }
    return result;
}

static enum tagway_result run(void *state, const struct tagway_job *job, struct tagway_call *call)
{
    struct cluster *cluster = state;
    enum tagway_result result = TAGWAY_DONE;

    /* A job of the old plan, which would wake the nodes. */
    if (cluster->is_asleep && job->id != LIN_SLEEP_SLOT) {
        tagway_fail(&call->error, "the bus is asleep");
        return TAGWAY_FAILED;
    }
    if (job->device != NULL) {
        return subscribe(cluster, job, &call->error);
    }

    /* `tagway poll` only reads, so it must not move an actuator. */
    if (job->id != LIN_SLEEP_SLOT && !tagway_is_single_pass(cluster->host)) {
        result = master_publish(&cluster->master, &cluster->frames[job->id], &call->error);
    }
    put_own(cluster, job->id);
    return result;
}

static void set_asleep(struct cluster *cluster, bool is_asleep)
{
    cluster->is_asleep = is_asleep;
    put_own(cluster, LIN_SLEEP_SLOT);

    tagway_replan(cluster->host, NULL);
    for (size_t i = 0; i < cluster->bus->device_count; i++) {
        tagway_replan(cluster->host, cluster->bus->devices[i]);
    }
}

static int receive(void *state, struct tagway_error *error)
{
    struct cluster *cluster = state;
    int count = master_drain(&cluster->master, error);

    if (count > 0 && cluster->is_asleep) {
        tagway_log(cluster->host, "a node has woken the bus");
        master_note_woken(&cluster->master);
        set_asleep(cluster, false);
    } else if (count > 0) {
        tagway_count(cluster->host, NULL, "junk_bytes", (uint64_t)count);
    }
    return count < 0 ? -1 : 0;
}

/* Waking the nodes takes time, after which the client may have been told of a failure. */
static enum tagway_result publish_in_time(struct cluster *cluster, const struct lin_frame *frame,
                                          int64_t deadline_ns, struct tagway_call *call)
{
    enum tagway_result result = master_await_slot(&cluster->master, &call->error);

    if (result == TAGWAY_DONE && write_is_overdue(deadline_ns, call)) {
        return TAGWAY_BUSY;
    }
    return result == TAGWAY_DONE ? master_publish(&cluster->master, frame, &call->error) : result;
}

static enum tagway_result write_sleep(struct cluster *cluster, bool is_asleep, int64_t deadline_ns,
                                      struct tagway_call *call)
{
    if (is_asleep == cluster->is_asleep) {
        return TAGWAY_DONE;
    }

    enum tagway_result result = is_asleep
                                    ? publish_in_time(cluster, &lin_go_to_sleep, deadline_ns, call)
                                    : master_wake(&cluster->master, &call->error);
    if (result == TAGWAY_DONE) {
        set_asleep(cluster, is_asleep);
    }
    return result;
}

/* Values for one frame go out together, and are kept only if they did. */
static enum tagway_result write_frame(struct cluster *cluster, struct tagway_write *write,
                                      size_t id, struct tagway_call *call)
{
    struct lin_frame frame = cluster->frames[id];
    size_t count = 0;

    for (; count < write->count; count++) {
        const struct lin_tag *settings = write->values[count]->tag->settings;

        if (settings->sleep || settings->frame != frame.id) {
            break;
        }
        signal_write_value(&settings->signal, write->values[count], frame.data);
    }

    enum tagway_result result = publish_in_time(cluster, &frame, write->deadline_ns, call);
    if (result == TAGWAY_DONE) {
        cluster->frames[id] = frame;
        write->confirmed = count;
        put_own(cluster, id);
    }
    return result;
}

static enum tagway_result write_values(void *state, struct tagway_write *write,
                                       struct tagway_call *call)
{
    struct cluster *cluster = state;
    const struct lin_tag *settings = write->values[0]->tag->settings;

    if (settings->sleep) {
        enum tagway_result result =
            write_sleep(cluster, write->values[0]->raw != 0, write->deadline_ns, call);

        write->confirmed = result == TAGWAY_DONE;
        return result;
    }
    if (cluster->is_asleep) {
        tagway_fail(&call->error, "the bus is asleep");
        return TAGWAY_FAILED;
    }
    return write_frame(cluster, write, (size_t)settings->frame, call);
}

const struct tagway_driver tagway_driver = {
    .abi = TAGWAY_ABI,
    .size = sizeof(struct tagway_driver),
    .name = "lin",
    .help = "A LIN 1.3 and 2.x master on a serial port with a transceiver.",
    .bus_keys = TAGWAY_KEYS(lin_bus_rows, struct lin_bus),
    .tag_keys = TAGWAY_KEYS(lin_tag_rows, struct lin_tag),
    .can_simulate = true,
    .check_tag = lin_check_tag,
    .check_bus = lin_check_bus,
    .create = create,
    .destroy = free,
    .plan = plan,
    .describe_job = describe_job,
    .open = open_port,
    .close = close_port,
    .run = run,
    .receive = receive,
    .write = write_values,
};
