/* The running state of a GPIO bus: its chip, and the lines that each tag holds. */
#pragma once

#include "gpio/debounce.h"
#include "gpio/edge_line.h"
#include "gpio/settings.h"

/* The lines of one tag. A group is NULL until it has been requested. */
struct tag_lines {
    const struct tagway_tag *tag;
    const struct gpio_tag *settings;
    struct group *data;
    struct group *strobe;
    struct group *busy;

    /* Inputs and counters, whose line is `edges` in place of `data` if it has an interrupt. */
    bool has_edges;
    struct edge_line edges;
    struct debouncer debouncer;
    uint64_t count;
    bool is_count_lost;
    /* The counter has had its line before, so a new request follows a gap. */
    bool was_counting;

    /* Outputs: `initial`, and then the last word that was written. */
    uint64_t output;
    /* `output` has been strobed into the device since the lines were requested. */
    bool is_latched;
    /* Some chips have outputs that cannot be read at all. */
    bool can_read_back;
};

struct gpio_bus {
    struct tagway_host *host;
    const struct tagway_bus *config;
    /* NULL while no line is held. The descriptor is of the same chip, for lines with edges. */
    struct gpiod_chip *chip;
    int chip_descriptor;
    /* An epoll descriptor for all lines with edges; -1 while the bus is closed. */
    int edge_queue;
    /* One for each tag of an enabled device. */
    size_t tag_count;
    struct tag_lines lines[];
};

/*
 * The driver's operations of these names. Releasing a line may change its level and loses its
 * edges, so lines stay requested through `close` and `take_over`. They are released when the
 * gateway stops, the chip has gone, or a reload has removed their tag.
 */
void *gpio_create(const struct tagway_bus *config, struct tagway_host *host,
                  struct tagway_error *error);
void gpio_destroy(void *state);
int gpio_open(void *state, struct tagway_error *error);
void gpio_close(void *state);
bool gpio_take_over(void *state, void *old_state, bool with_port);

struct tag_lines *gpio_lines_of(struct gpio_bus *bus, const struct tagway_tag *tag);

/* Deals with a counter that may have missed pulses, as its `on_loss` says. */
void gpio_lose_count(struct gpio_bus *bus, struct tag_lines *lines, const char *cause);

/* Reports errno as a failure of the tag's lines, and returns TAGWAY_PORT_LOST. */
enum tagway_result gpio_fail(const struct tag_lines *lines, struct tagway_error *error);
