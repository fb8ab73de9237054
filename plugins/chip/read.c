/* Runs a job: the command, its wait, the read, and the proof that the chip kept its setup. */
#include "chip/transfer.h"

enum {
    /* A measurement that is not ready after its `wait` is asked this often during a second one. */
    READY_TRIES = 8
};

static enum tagway_result await_ready(struct chip_bus *bus, const struct tagway_job *job,
                                      struct tagway_call *call)
{
    enum tagway_result result = TAGWAY_DONE;

    for (size_t i = 0; i < job->tag_count && result == TAGWAY_DONE; i++) {
        const struct chip_tag *settings = job->tags[i]->settings;

        if (settings->ready.place != NULL) {
            result = chip_compare(bus, job->device, &settings->ready, &call->error);
        }
    }
    if (result != TAGWAY_REFUSED) {
        return result;
    }

    if (call->step <= READY_TRIES) {
        call->resume_ns = job->wait_ns / READY_TRIES + TAGWAY_MILLISECOND;
        return TAGWAY_PENDING;
    }
    tagway_error_prefix(&call->error, "the measurement does not finish");
    call->error.cause = "timeout";
    return TAGWAY_FAILED;
}

static bool affects(const struct chip_step *fault, int64_t address)
{
    const int64_t *addresses = fault->affects.items;

    for (size_t i = 0; i < fault->affects.count; i++) {
        if (addresses[i] == address) {
            return true;
        }
    }
    return fault->affects.count == 0 && fault->register_address == address;
}

/*
 * Sets `is_invalid` if a rule of `invalid_if` holds for the job. A rule on the job's own register
 * is judged by `reply`, which is NULL before the read; any other register is read here.
 */
static enum tagway_result find_faults(struct chip_bus *bus, const struct tagway_job *job,
                                      const uint8_t *reply, bool *is_invalid,
                                      struct tagway_error *error)
{
    const struct chip_device *chip = job->device->settings;
    const struct chip_tag *request = job->tags[0]->settings;
    const struct chip_step *faults = chip->invalid_if.items;
    enum tagway_result result = TAGWAY_DONE;

    for (size_t i = 0; i < chip->invalid_if.count && result == TAGWAY_DONE; i++) {
        const struct chip_step *fault = &faults[i];
        size_t size = fault->bytes.count;
        uint8_t found[CHIP_MAX_COMMAND] = {0};

        if (*is_invalid || !affects(fault, request->register_address)) {
            continue;
        }
        if (fault->register_address != request->register_address || size > job->id) {
            result = chip_read(bus, job->device, fault->register_address, NULL, found, size, error);
        } else if (reply != NULL) {
            memcpy(found, reply, size);
        } else {
            continue;
        }
        *is_invalid = !chip_step_apply(fault, found);
    }
    return result;
}

/* Faults are looked for on both sides of the read, since a conversion may end at any time. */
static enum tagway_result read_reply(struct chip_bus *bus, const struct tagway_job *job,
                                     uint8_t *reply, bool *is_invalid, struct tagway_error *error)
{
    const struct chip_tag *request = job->tags[0]->settings;
    enum tagway_result result = find_faults(bus, job, NULL, is_invalid, error);

    if (result == TAGWAY_DONE) {
        result = chip_read(bus, job->device, request->register_address, &request->send, reply,
                           job->id, error);
    }
    return result == TAGWAY_DONE ? find_faults(bus, job, reply, is_invalid, error) : result;
}

static bool has_fault_bits(const struct tagway_tag *tag, const uint8_t *reply)
{
    const struct chip_tag *settings = tag->settings;

    if (settings->fault_bits == 0) {
        return false;
    }

    struct tagway_layout word = chip_word_of(tag);
    return (tagway_raw_from_bytes(&word, reply + settings->byte) &
            (uint64_t)settings->fault_bits) != 0;
}

static enum tagway_result take_step(struct chip_bus *bus, const struct tagway_job *job,
                                    struct tagway_call *call)
{
    const struct chip_tag *request = job->tags[0]->settings;
    uint8_t reply[CHIP_MAX_DATA] = {0};
    bool is_invalid = false;
    enum tagway_result result;

    if (request->command.count > 0 && call->step == 0) {
        result = chip_send_command(bus, job->device, &request->command, &call->error);
        call->resume_ns = job->wait_ns;
        return result == TAGWAY_DONE ? TAGWAY_PENDING : result;
    }

    result = await_ready(bus, job, call);
    if (result == TAGWAY_DONE) {
        result = read_reply(bus, job, reply, &is_invalid, &call->error);
    }

    /* After the read, since only then does it show that the settings held during the read. */
    if (result == TAGWAY_DONE) {
        result = chip_confirm_setup(bus, job->device, &call->error);
    }
    for (size_t i = 0; i < job->tag_count && result == TAGWAY_DONE; i++) {
        if (is_invalid || has_fault_bits(job->tags[i], reply)) {
            tagway_put_bad(bus->host, job->tags[i], TAGWAY_QUALITY_INVALID);
        } else {
            const struct chip_tag *settings = job->tags[i]->settings;

            tagway_put_bytes(bus->host, job->tags[i], reply + settings->byte);
        }
    }
    return result;
}

enum tagway_result chip_run(void *state, const struct tagway_job *job, struct tagway_call *call)
{
    return chip_finish(state, job->device, take_step(state, job, call));
}
