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

static void publish(struct chip_bus *bus, const struct tagway_tag *tag, const uint8_t *reply)
{
    const struct chip_tag *settings = tag->settings;
    const uint8_t *bytes = reply + settings->byte;

    if (settings->fault_bits != 0) {
        struct tagway_layout word = chip_word_of(tag);

        if ((tagway_raw_from_bytes(&word, bytes) & (uint64_t)settings->fault_bits) != 0) {
            tagway_put_bad(bus->host, tag, TAGWAY_QUALITY_INVALID);
            return;
        }
    }
    tagway_put_bytes(bus->host, tag, bytes);
}

static enum tagway_result take_step(struct chip_bus *bus, const struct tagway_job *job,
                                    struct tagway_call *call)
{
    const struct chip_tag *request = job->tags[0]->settings;
    uint8_t reply[CHIP_MAX_DATA];
    enum tagway_result result;

    if (request->command.count > 0 && call->step == 0) {
        result = chip_send_command(bus, job->device, &request->command, &call->error);
        call->resume_ns = job->wait_ns;
        return result == TAGWAY_DONE ? TAGWAY_PENDING : result;
    }

    result = await_ready(bus, job, call);
    if (result == TAGWAY_DONE) {
        result = chip_read(bus, job->device, request->register_address, &request->send, reply,
                           job->id, &call->error);
    }

    /* After the read, since only then does it show that the settings held during the read. */
    if (result == TAGWAY_DONE) {
        result = chip_confirm_setup(bus, job->device, &call->error);
    }
    for (size_t i = 0; i < job->tag_count && result == TAGWAY_DONE; i++) {
        publish(bus, job->tags[i], reply);
    }
    return result;
}

enum tagway_result chip_run(void *state, const struct tagway_job *job, struct tagway_call *call)
{
    return chip_finish(state, job->device, take_step(state, job, call), &call->error);
}
