/* Reads a line's numbered edges from the GPIO character device. */
#include "gpio/edge_line.h"

#include <linux/gpio.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum {
    /* The most that the kernel grants. */
    QUEUE_LENGTH = 1024
};

int edge_line_open(struct edge_line *line, int chip_descriptor, const struct group_request *request,
                   enum edge_kind kind, bool *level)
{
    static const uint64_t kinds[] = {
        [EDGES_RISING] = GPIO_V2_LINE_FLAG_EDGE_RISING,
        [EDGES_FALLING] = GPIO_V2_LINE_FLAG_EDGE_FALLING,
        [EDGES_BOTH] = GPIO_V2_LINE_FLAG_EDGE_RISING | GPIO_V2_LINE_FLAG_EDGE_FALLING,
    };
    static const uint64_t biases[] = {
        [BIAS_NONE] = GPIO_V2_LINE_FLAG_BIAS_DISABLED,
        [BIAS_PULL_UP] = GPIO_V2_LINE_FLAG_BIAS_PULL_UP,
        [BIAS_PULL_DOWN] = GPIO_V2_LINE_FLAG_BIAS_PULL_DOWN,
    };
    uint64_t polarity = request->is_active_low ? GPIO_V2_LINE_FLAG_ACTIVE_LOW : 0;
    struct gpio_v2_line_request asked = {
        .offsets = {request->offsets[0]},
        .consumer = "tagway",
        .config.flags = GPIO_V2_LINE_FLAG_INPUT | kinds[kind] | biases[request->bias] | polarity,
        .num_lines = 1,
        .event_buffer_size = QUEUE_LENGTH,
    };

    if (ioctl(chip_descriptor, GPIO_V2_GET_LINE_IOCTL, &asked) < 0) {
        return -1;
    }
    *line = (struct edge_line){asked.fd, 0};
    if (edge_line_level(line, level) < 0) {
        close(asked.fd);
        return -1;
    }
    return 0;
}

int edge_line_level(const struct edge_line *line, bool *level)
{
    struct gpio_v2_line_values values = {.mask = 1};

    if (ioctl(line->descriptor, GPIO_V2_LINE_GET_VALUES_IOCTL, &values) < 0) {
        return -1;
    }
    *level = (values.bits & 1) != 0;
    return 0;
}

int edge_line_read(struct edge_line *line, struct edge edges[EDGES_AT_ONCE])
{
    struct gpio_v2_line_event events[EDGES_AT_ONCE];
    ssize_t size = read(line->descriptor, events, sizeof events);
    int count = size < 0 ? -1 : (int)((size_t)size / sizeof events[0]);

    for (int i = 0; i < count; i++) {
        edges[i] = (struct edge){(int64_t)events[i].timestamp_ns,
                                 events[i].id == GPIO_V2_LINE_EVENT_RISING_EDGE,
                                 events[i].line_seqno - line->last_number - 1};
        line->last_number = events[i].line_seqno;
    }
    return count;
}
