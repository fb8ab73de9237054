/* Keeps overwritten values from passing as good, and reads tags out of turn. */
#include "gate/read_back.h"

#include "bus/state/batch.h"
#include "bus/state/presence.h"

/* A round trip is taken to be the read's usual time, and this much for its ups and downs. */
static const int64_t round_trip_margin_ns = 100 * TAGWAY_MILLISECOND;
/* How soon to look again for a value that comes by itself, or to repeat a read that gave none. */
static const int64_t look_again_ns = 20 * TAGWAY_MILLISECOND;

static void overwrite(struct tagway_host *bus, const struct tagway_tag *tag,
                      const struct value *value, int64_t began_ns)
{
    struct job *job = jobs_find(bus, tag);
    int64_t round_trip_ns = round_trip_margin_ns;
    struct reading reading;

    if (job != NULL) {
        jobs_set_read_back(bus, job, true);
        round_trip_ns += job->slot.cost_ns + job->public.wait_ns;
    }

    /* The driver may have published the new value itself, or the old one may be the same. */
    batch_read(bus, tag, &reading);
    if (reading.time.monotonic_ns < began_ns &&
        (value == NULL || reading.is_overwritten || !value_equal(&reading.value, value))) {
        batch_overwrite(bus, tag, tagway_now_ns() + round_trip_ns);
    }
}

static void overwrite_span(struct tagway_host *bus, const struct tagway_device *device,
                           struct register_span span, const struct tagway_tag *except,
                           int64_t began_ns)
{
    for (size_t i = 0; span.table != TAGWAY_NO_TABLE && i < device->tag_count; i++) {
        const struct tagway_registers *own = &device->tags[i]->registers;

        if (device->tags[i] != except && own->table == span.table &&
            own->address < span.address + span.count &&
            span.address < (unsigned)own->address + own->count) {
            overwrite(bus, device->tags[i], NULL, began_ns);
        }
    }
}

void read_back_registers(struct tagway_host *bus, const struct tagway_device *device,
                         struct register_span span, int64_t began_ns)
{
    overwrite_span(bus, device, span, NULL, began_ns);
}

/* Other tags may share its registers, as a status word does with the tags for its bits. */
void read_back_after_write(struct tagway_host *bus, const struct tagway_tag *tag,
                           const struct value *value, int64_t began_ns)
{
    const struct tagway_registers *own = &tag->registers;

    overwrite(bus, tag, value, began_ns);
    overwrite_span(bus, tag->device, (struct register_span){own->table, own->address, own->count},
                   tag, began_ns);
}

static enum tagway_result look_again(struct tagway_call *call)
{
    call->resume_ns = look_again_ns;
    return TAGWAY_PENDING;
}

enum tagway_result read_back_now(struct tagway_host *bus, const struct tagway_tag *tag,
                                 int64_t since_ns, int64_t deadline_ns, struct reading *reading,
                                 struct tagway_call *call)
{
    struct job *job = jobs_find(bus, tag);
    const struct tagway_call *job_call;

    if (job == NULL || !job->is_running) {
        batch_read(bus, tag, reading);
        if (reading->time.monotonic_ns >= since_ns ||
            presence_of(bus, tag->device->index) == PRESENCE_OFFLINE ||
            (job == NULL && (!reading->is_overwritten || tag->every_ns == TAGWAY_NEVER))) {
            return TAGWAY_DONE;
        }
        if (tagway_now_ns() >= deadline_ns) {
            tagway_fail(&call->error, "%s could not be read in time", tag->name);
            return TAGWAY_FAILED;
        }
        if (job == NULL) {
            return look_again(call);
        }
    }

    enum tagway_result result = job_runner_step(bus, job, false, &job_call);
    if (result == TAGWAY_PENDING || result == TAGWAY_PORT_LOST) {
        call->resume_ns = job_call->resume_ns;
        call->error = job_call->error;
        return result;
    }

    /* An answer without this tag's value comes from a driver that is still finding its reads. */
    batch_read(bus, tag, reading);
    bool is_answered = result == TAGWAY_DONE || result == TAGWAY_REFUSED;
    if (is_answered &&
        (reading->time.monotonic_ns >= since_ns || reading->quality == TAGWAY_QUALITY_REFUSED ||
         reading->quality == TAGWAY_QUALITY_INVALID)) {
        return TAGWAY_DONE;
    }
    return look_again(call);
}
