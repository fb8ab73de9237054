/* What the configuration says about a GPIO chip's lines. */
#pragma once

#include <tagway/driver.h>

struct gpio_bus_settings {
    const char *port;

    /* Found by the checks: the tags of all enabled devices. */
    const struct tagway_tag **tags;
    size_t tag_count;
};

/* A strobe or a busy line. */
struct handshake {
    const struct tagway_place *place; /* NULL if there is none */
    const char *line;
    bool active_low;
    /* A strobe's pulse, or how long a busy line is waited for. */
    int64_t time_ns;
};

enum role {
    ROLE_INPUT,
    ROLE_COUNTER,
    ROLE_WORD,
    ROLE_OUTPUT
};

enum on_loss {
    ON_LOSS_INVALID,
    ON_LOSS_ZERO
};

struct gpio_tag {
    const char *line;
    struct tagway_list lines; /* after the checks, also for `line` */
    bool active_low;
    int bias;
    int drive;
    int64_t debounce_ns;
    int count; /* an enum edge_kind; or -1 */
    int on_loss;
    double initial; /* NaN unless it is an output */
    struct handshake strobe;
    struct handshake busy;

    /* Found by the checks. */
    enum role role;
    uint64_t initial_raw;
    size_t index; /* in the `tags` of its bus */
};

void gpio_check_tag(struct tagway_tag *tag);
void gpio_check_bus(struct tagway_bus *bus);

/* A tag's data lines, then its strobe and its busy line, which may be NULL. */
const char *gpio_line_at(const struct gpio_tag *settings, size_t index);

/* Compares two numbers or names of lines. False if either is NULL. */
bool gpio_same_line(const char *first, const char *second);
