/* Checks a device's `identity` and `setup`, and completes their addresses. */
#include "modbus/settings/settings.h"

/* Gives the span one address for each value. */
static void complete_span(struct setup_step *step, const char *key, int64_t most_values)
{
    step->span.end = step->span.start + (uint32_t)step->values.count;
    if (step->values.count == 0 || step->values.count > (size_t)most_values ||
        step->span.end > ADDRESS_SPACE) {
        tagway_mistake(step->place, key, "expected 1 to %d values, up to address 65535",
                       (int)most_values);
    }
}

static void check_expectation(struct setup_step *step, const struct device_settings *device)
{
    const struct tagway_range *ranges = step->values.items;
    struct tagway_error error;

    if (location_resolve(&step->location, &step->span, &error) < 0) {
        tagway_mistake(step->place, error.cause, "%s", error.message);
        return;
    }

    bool has_bits = table_has_bits(step->span.table);
    complete_span(step, "expect", has_bits ? device->max_bits : device->max_registers);
    for (size_t i = 0; i < step->values.count && has_bits; i++) {
        if (ranges[i].last > 1) {
            tagway_mistake(step->place, "expect", "expected 0 or 1 for a bit");
        }
    }
}

static void check_write(struct setup_step *step)
{
    const int64_t *values = step->values.items;
    struct tagway_error error;

    step->location.input = TAGWAY_UNSET;
    step->location.discrete = TAGWAY_UNSET;
    if (location_resolve(&step->location, &step->span, &error) < 0) {
        tagway_mistake(step->place, error.cause, "%s",
                       error.cause != NULL
                           ? error.message
                           : "expected exactly one of \"holding\", \"coil\" and \"modicon\"");
        return;
    }
    if (step->span.table != TAGWAY_HOLDING && step->span.table != TAGWAY_COIL) {
        tagway_mistake(step->place, "modicon", "only coils and holding registers can be written");
    }

    complete_span(step, "value", MODBUS_MAX_WRITE_REGISTERS);
    for (size_t i = 0; i < step->values.count && step->span.table == TAGWAY_COIL; i++) {
        if (values[i] != 0 && values[i] != 1) {
            tagway_mistake(step->place, "value", "expected 0 or 1 for a coil");
        }
    }
}

void settings_check_setup(const struct tagway_device *device)
{
    const struct device_settings *settings = device->settings;

    for (size_t i = 0; i < settings->identity.count; i++) {
        check_expectation((struct setup_step *)settings->identity.items + i, settings);
    }
    for (size_t i = 0; i < settings->setup.count; i++) {
        check_write((struct setup_step *)settings->setup.items + i);
    }
}
