/* Makes sure of a device that has appeared: its identity first, and then its settings. */
#include <stdio.h>

#include "modbus/ask.h"

enum {
    RANGE_TEXT_SIZE = 24
};

static enum tagway_result refuse_identity(enum tagway_table table, size_t address, unsigned value,
                                          struct tagway_range expected, struct tagway_error *error)
{
    char range[RANGE_TEXT_SIZE];

    if (expected.first == expected.last) {
        snprintf(range, sizeof range, "%d", (int)expected.first);
    } else {
        snprintf(range, sizeof range, "%d-%d", (int)expected.first, (int)expected.last);
    }
    tagway_fail(error, "%s %zu is %u, not %s", table_name(table), address, value, range);
    return TAGWAY_REFUSED;
}

static enum tagway_result compare(const struct setup_step *step, const struct pdu *reply,
                                  struct tagway_error *error)
{
    const struct tagway_range *expected = step->values.items;

    for (size_t i = 0; i < step->values.count; i++) {
        uint16_t value = pdu_value(reply, step->span.table, i);

        if (value < expected[i].first || value > expected[i].last) {
            return refuse_identity(step->span.table, step->span.start + i, value, expected[i],
                                   error);
        }
    }
    return TAGWAY_DONE;
}

static enum tagway_result check_identity(struct master *master, const struct device *device,
                                         const struct setup_step *step, struct tagway_call *call)
{
    struct exchange exchange = {{device->address, .pdu = pdu_read(step->span)}};
    enum tagway_result result =
        ask_check_exception(ask(master, &exchange, call), &exchange, &call->error);

    if (result == TAGWAY_DONE) {
        result = compare(step, &exchange.reply, &call->error);
    }
    if (result == TAGWAY_REFUSED) {
        tagway_error_prefix(&call->error, "not the device that its map describes");
        call->error.cause = "identity";
    }
    return result;
}

static enum tagway_result take_step(struct master *master, const struct device *device,
                                    struct tagway_call *call)
{
    const struct tagway_list *identity = &device->settings->identity;
    const struct setup_step *expectations = identity->items;
    const struct setup_step *writes = device->settings->setup.items;

    if (device->setup_steps < identity->count) {
        return check_identity(master, device, &expectations[device->setup_steps], call);
    }

    enum tagway_result result =
        writing_send_step(master, device, &writes[device->setup_steps - identity->count], call);
    if (result != TAGWAY_DONE) {
        tagway_error_prefix(&call->error, "setup");
    }
    return result;
}

static size_t count_steps(const struct device_settings *settings)
{
    return settings->identity.count + settings->setup.count;
}

bool master_needs_setup(void *state, const struct tagway_device *config)
{
    return count_steps(config->settings) > 0;
}

enum tagway_result master_setup(void *state, const struct tagway_device *config,
                                struct tagway_call *call)
{
    struct master *master = state;
    struct device *device = &master->devices[config->index];

    /* A step that has to wait takes several calls, so `call->step` cannot count them. */
    if (call->step == 0) {
        device->setup_steps = 0;
    }

    enum tagway_result result = take_step(master, device, call);
    if (result != TAGWAY_DONE) {
        return result;
    }
    if (++device->setup_steps < count_steps(device->settings)) {
        call->resume_ns = 0;
        return TAGWAY_PENDING;
    }
    device_forget_refusals(master, device);
    return TAGWAY_DONE;
}
