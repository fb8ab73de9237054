/* Chips and lines through libgpiod 1.5 and 1.6. */
#include <gpiod.h>
#include <stdlib.h>

#include "gpio/chip.h"

struct group {
    struct gpiod_line_bulk lines;
};

int chip_find_line(struct gpiod_chip *chip, const char *name)
{
    struct gpiod_line *line = gpiod_chip_find_line(chip, name);

    return line == NULL ? -1 : (int)gpiod_line_offset(line);
}

static void unpack(uint64_t bits, int values[GROUP_MOST_LINES])
{
    for (size_t i = 0; i < GROUP_MOST_LINES; i++) {
        values[i] = (int)(bits >> i & 1);
    }
}

static struct gpiod_line_request_config config_of(const struct group_request *request)
{
    static const int types[] = {
        [DIRECTION_INPUT] = GPIOD_LINE_REQUEST_DIRECTION_INPUT,
        [DIRECTION_OUTPUT] = GPIOD_LINE_REQUEST_DIRECTION_OUTPUT,
        [DIRECTION_AS_IS] = GPIOD_LINE_REQUEST_DIRECTION_AS_IS,
    };
    static const int biases[] = {
        [BIAS_NONE] = GPIOD_LINE_REQUEST_FLAG_BIAS_DISABLE,
        [BIAS_PULL_UP] = GPIOD_LINE_REQUEST_FLAG_BIAS_PULL_UP,
        [BIAS_PULL_DOWN] = GPIOD_LINE_REQUEST_FLAG_BIAS_PULL_DOWN,
    };
    static const int drives[] = {
        [DRIVE_OPEN_DRAIN] = GPIOD_LINE_REQUEST_FLAG_OPEN_DRAIN,
        [DRIVE_OPEN_SOURCE] = GPIOD_LINE_REQUEST_FLAG_OPEN_SOURCE,
    };
    int polarity = request->is_active_low ? GPIOD_LINE_REQUEST_FLAG_ACTIVE_LOW : 0;

    return (struct gpiod_line_request_config){"tagway", types[request->direction],
                                              biases[request->bias] | drives[request->drive] |
                                                  polarity};
}

int group_request(struct gpiod_chip *chip, const struct group_request *request,
                  struct group **group)
{
    struct gpiod_line_request_config config = config_of(request);
    struct group_request copy = *request; /* the library wants offsets that it could change */
    int values[GROUP_MOST_LINES];

    unpack(request->levels, values);
    if (*group != NULL) {
        return gpiod_line_set_config_bulk(&(*group)->lines, config.request_type, config.flags,
                                          values);
    }

    struct group *fresh = calloc(1, sizeof *fresh);
    if (fresh == NULL ||
        gpiod_chip_get_lines(chip, copy.offsets, (unsigned)copy.count, &fresh->lines) < 0 ||
        gpiod_line_request_bulk(&fresh->lines, &config, values) < 0) {
        free(fresh);
        return -1;
    }
    *group = fresh;
    return 0;
}

void group_release(struct group **group)
{
    if (*group != NULL) {
        gpiod_line_release_bulk(&(*group)->lines);
    }
    free(*group);
    *group = NULL;
}

int group_read(struct group *group, uint64_t *bits)
{
    int values[GROUP_MOST_LINES];

    if (gpiod_line_get_value_bulk(&group->lines, values) < 0) {
        return -1;
    }

    *bits = 0;
    for (size_t i = 0; i < group->lines.num_lines; i++) {
        *bits |= (uint64_t)(values[i] != 0) << i;
    }
    return 0;
}

int group_write(struct group *group, uint64_t bits)
{
    int values[GROUP_MOST_LINES];

    unpack(bits, values);
    return gpiod_line_set_value_bulk(&group->lines, values);
}
