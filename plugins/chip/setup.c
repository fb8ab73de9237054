/* Makes sure of a chip that has appeared: its identity first, and then its settings. */
#include "chip/transfer.h"

bool chip_needs_setup(void *state, const struct tagway_device *device)
{
    const struct chip_device *chip = device->settings;

    return chip->identity.count > 0 || chip->setup.count > 0;
}

static enum tagway_result check_identity(struct chip_bus *bus, const struct tagway_device *device,
                                         struct tagway_error *error)
{
    const struct chip_device *chip = device->settings;
    const struct chip_step *steps = chip->identity.items;
    enum tagway_result result = TAGWAY_DONE;

    for (size_t i = 0; i < chip->identity.count && result == TAGWAY_DONE; i++) {
        result = chip_compare(bus, device, &steps[i], error);
    }
    if (result == TAGWAY_REFUSED) {
        tagway_error_prefix(error, "not the chip that its map describes");
        error->cause = "identity";
    }
    return result;
}

/* Puts the bits that the step's mask leaves out, as the chip has them, among its `data`. */
static enum tagway_result keep_other_bits(struct chip_bus *bus, const struct tagway_device *device,
                                          const struct chip_step *step, uint8_t *data,
                                          bool *is_right, struct tagway_error *error)
{
    const int64_t *mask = step->mask.items;
    uint8_t present[CHIP_MAX_COMMAND];

    enum tagway_result result =
        chip_fetch(bus, device, step->register_address, NULL, present, step->mask.count, error);
    if (result != TAGWAY_DONE) {
        return result;
    }

    for (size_t i = 0; i < step->mask.count; i++) {
        data[i] = (uint8_t)((present[i] & ~mask[i]) | (data[i] & mask[i]));
    }
    *is_right = chip_step_matches(step, present);
    return TAGWAY_DONE;
}

static enum tagway_result write_step(struct chip_bus *bus, const struct tagway_device *device,
                                     const struct chip_step *step, struct tagway_error *error)
{
    uint8_t pointer[sizeof(uint16_t)];
    uint8_t data[CHIP_MAX_COMMAND];

    if (step->register_address == TAGWAY_UNSET) {
        return chip_send_command(bus, device, &step->bytes, error);
    }

    size_t size = chip_list_bytes(&step->bytes, data);
    if (step->mask.count > 0) {
        bool is_right = false;
        enum tagway_result result = keep_other_bits(bus, device, step, data, &is_right, error);

        if (result != TAGWAY_DONE || is_right) {
            return result;
        }
    }

    size_t pointer_size =
        chip_pointer_bytes(device->settings, step->register_address, CHIP_WRITE, pointer);
    return chip_send(bus, device, pointer, pointer_size, data, size, error);
}

/* Each call makes one write, and the last reads them back. */
enum tagway_result chip_setup(void *state, const struct tagway_device *device,
                              struct tagway_call *call)
{
    const struct chip_device *chip = device->settings;
    const struct chip_step *steps = chip->setup.items;

    enum tagway_result result =
        call->step == 0 ? check_identity(state, device, &call->error) : TAGWAY_DONE;
    if (result != TAGWAY_DONE) {
        return result;
    }

    if (call->step < chip->setup.count) {
        result = write_step(state, device, &steps[call->step], &call->error);
        call->resume_ns = steps[call->step].wait_ns;
        return result == TAGWAY_DONE ? TAGWAY_PENDING : result;
    }

    result = chip_verify_setup(state, device, &call->error);
    if (result == TAGWAY_REFUSED) {
        tagway_error_prefix(&call->error, "it does not keep its setup");
        call->error.cause = "setup_lost";
    }
    return result;
}
