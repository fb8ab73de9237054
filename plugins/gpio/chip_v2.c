/* Chips and lines through libgpiod 2. */
#include <gpiod.h>

#include "gpio/chip.h"

/* A group is the library's line request. */
static struct gpiod_line_request *lines_of(struct group *group)
{
    return (struct gpiod_line_request *)group;
}

int chip_find_line(struct gpiod_chip *chip, const char *name)
{
    return gpiod_chip_get_line_offset_from_name(chip, name);
}

static void unpack(uint64_t bits, enum gpiod_line_value values[GROUP_MOST_LINES])
{
    for (size_t i = 0; i < GROUP_MOST_LINES; i++) {
        values[i] = (bits >> i & 1) != 0 ? GPIOD_LINE_VALUE_ACTIVE : GPIOD_LINE_VALUE_INACTIVE;
    }
}

static void describe(const struct group_request *request, struct gpiod_line_settings *settings)
{
    static const enum gpiod_line_direction directions[] = {
        [DIRECTION_INPUT] = GPIOD_LINE_DIRECTION_INPUT,
        [DIRECTION_OUTPUT] = GPIOD_LINE_DIRECTION_OUTPUT,
        [DIRECTION_AS_IS] = GPIOD_LINE_DIRECTION_AS_IS,
    };
    static const enum gpiod_line_bias biases[] = {
        [BIAS_AS_IS] = GPIOD_LINE_BIAS_AS_IS,
        [BIAS_NONE] = GPIOD_LINE_BIAS_DISABLED,
        [BIAS_PULL_UP] = GPIOD_LINE_BIAS_PULL_UP,
        [BIAS_PULL_DOWN] = GPIOD_LINE_BIAS_PULL_DOWN,
    };
    static const enum gpiod_line_drive drives[] = {
        [DRIVE_PUSH_PULL] = GPIOD_LINE_DRIVE_PUSH_PULL,
        [DRIVE_OPEN_DRAIN] = GPIOD_LINE_DRIVE_OPEN_DRAIN,
        [DRIVE_OPEN_SOURCE] = GPIOD_LINE_DRIVE_OPEN_SOURCE,
    };

    gpiod_line_settings_set_direction(settings, directions[request->direction]);
    gpiod_line_settings_set_bias(settings, biases[request->bias]);
    gpiod_line_settings_set_drive(settings, drives[request->drive]);
    gpiod_line_settings_set_active_low(settings, request->is_active_low);
}

static int add_lines(const struct group_request *request, struct gpiod_line_settings *settings,
                     struct gpiod_line_config *lines)
{
    enum gpiod_line_value values[GROUP_MOST_LINES];

    describe(request, settings);
    if (gpiod_line_config_add_line_settings(lines, request->offsets, request->count, settings) <
        0) {
        return -1;
    }

    unpack(request->levels, values);
    return request->direction == DIRECTION_OUTPUT
               ? gpiod_line_config_set_output_values(lines, values, request->count)
               : 0;
}

int group_request(struct gpiod_chip *chip, const struct group_request *request,
                  struct group **group)
{
    struct gpiod_line_settings *settings = gpiod_line_settings_new();
    struct gpiod_line_config *lines = gpiod_line_config_new();
    struct gpiod_request_config *config = gpiod_request_config_new();
    bool is_described = settings != NULL && lines != NULL && config != NULL &&
                        add_lines(request, settings, lines) == 0;
    int status = -1;

    if (is_described && *group != NULL) {
        status = gpiod_line_request_reconfigure_lines(lines_of(*group), lines);
    } else if (is_described) {
        gpiod_request_config_set_consumer(config, "tagway");
        *group = (struct group *)gpiod_chip_request_lines(chip, config, lines);
        status = *group != NULL ? 0 : -1;
    }

    gpiod_request_config_free(config);
    gpiod_line_config_free(lines);
    gpiod_line_settings_free(settings);
    return status;
}

void group_release(struct group **group)
{
    if (*group != NULL) {
        gpiod_line_request_release(lines_of(*group));
    }
    *group = NULL;
}

int group_read(struct group *group, uint64_t *bits)
{
    enum gpiod_line_value values[GROUP_MOST_LINES];

    if (gpiod_line_request_get_values(lines_of(group), values) < 0) {
        return -1;
    }

    *bits = 0;
    for (size_t i = 0; i < gpiod_line_request_get_num_requested_lines(lines_of(group)); i++) {
        *bits |= (uint64_t)(values[i] == GPIOD_LINE_VALUE_ACTIVE) << i;
    }
    return 0;
}

int group_write(struct group *group, uint64_t bits)
{
    enum gpiod_line_value values[GROUP_MOST_LINES];

    unpack(bits, values);
    return gpiod_line_request_set_values(lines_of(group), values);
}
