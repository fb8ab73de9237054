/* Checks a chip's identity, writes its setup, and notices when it has lost that. */
#include "chip/transfer.h"

bool chip_needs_setup(void *state, const struct tagway_device *device)
{
    const struct chip_device *chip = device->settings;

    return chip->identity.count > 0 || chip->setup.count > 0;
}

/* Compares the steps of `identity`, or those of `setup` that have `verify`. */
static enum tagway_result compare_steps(struct chip_bus *bus, const struct tagway_device *device,
                                        bool of_identity, const char *if_wrong,
                                        struct tagway_error *error)
{
    const struct chip_device *chip = device->settings;
    const struct tagway_list *list = of_identity ? &chip->identity : &chip->setup;
    const struct chip_step *steps = list->items;
    enum tagway_result result = TAGWAY_DONE;

    for (size_t i = 0; i < list->count && result == TAGWAY_DONE; i++) {
        if (of_identity || steps[i].verify) {
            result = chip_compare(bus, device, &steps[i], error);
        }
    }
    if (result == TAGWAY_REFUSED) {
        tagway_error_prefix(error, "%s", if_wrong);
        error->cause = of_identity ? "identity" : "setup_lost";
    }
    return result;
}

static enum tagway_result write_step(struct chip_bus *bus, const struct tagway_device *device,
                                     const struct chip_step *step, struct tagway_error *error)
{
    uint8_t pointer[sizeof(uint16_t)];
    uint8_t data[CHIP_MAX_COMMAND];

    if (step->register_address == TAGWAY_UNSET) {
        return chip_send_command(bus, device, &step->bytes, error);
    }

    /* With a mask, the other bits stay as the chip has them, and a right register is left alone. */
    size_t size = chip_list_bytes(&step->bytes, data);
    if (step->mask.count > 0) {
        enum tagway_result result =
            chip_read(bus, device, step->register_address, NULL, data, size, error);

        if (result != TAGWAY_DONE || !chip_step_apply(step, data)) {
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
    enum tagway_result result = TAGWAY_DONE;

    if (call->step == 0) {
        result =
            compare_steps(state, device, true, "not the chip that its map describes", &call->error);
    }
    if (result != TAGWAY_DONE) {
        return result;
    }

    if (call->step < chip->setup.count) {
        result = write_step(state, device, &steps[call->step], &call->error);
        call->resume_ns = steps[call->step].wait_ns;
        return result == TAGWAY_DONE ? TAGWAY_PENDING : result;
    }

    return compare_steps(state, device, false, "it does not keep its setup", &call->error);
}

enum tagway_result chip_confirm_setup(struct chip_bus *bus, const struct tagway_device *device,
                                      struct tagway_error *error)
{
    enum tagway_result result = compare_steps(bus, device, false, "it has lost its setup", error);

    if (result == TAGWAY_REFUSED) {
        tagway_setup_again(bus->host, device);
        return TAGWAY_BUSY;
    }
    return result;
}

enum tagway_result chip_finish(struct chip_bus *bus, const struct tagway_device *device,
                               enum tagway_result result)
{
    /*
     * A dip of its supply is too short to take a chip offline, and long enough to reset it. It may
     * show as any failure: adapters differ in what they report.
     */
    if (result == TAGWAY_FAILED) {
        tagway_setup_again(bus->host, device);
    }
    return result;
}
