/* The running state of a GPIO bus: its chip, and the lines that each tag holds. */
#pragma once

#include "gpio/chip.h"
#include "gpio/debounce.h"
#include "gpio/edge_line.h"
#include "gpio/settings.h"

/* A tag with the lines that it holds. The groups are NULL while the chip is closed. */
struct terminal {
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

    /* Outputs: whether the device has been given a word since the chip was opened. */
    bool is_set;
    /* Some chips have outputs that cannot be read at all. */
    bool can_read_back;
    uint64_t written; /* to a simulated output */
};

struct panel {
    struct tagway_host *host;
    const struct tagway_bus *bus;
    struct chip *chip;
    int chip_descriptor;
    /* An epoll descriptor for all lines with edges. */
    int edge_queue;
    /* One for each tag of a device in service. */
    struct terminal *terminals;
    size_t terminal_count;
    bool was_ever_open;
};

/* The driver's `create`, `destroy`, `open` and `close`. */
void *panel_create(const struct tagway_bus *bus, struct tagway_host *host,
                   struct tagway_error *error);
void panel_destroy(void *state);
int panel_open(void *state, struct tagway_error *error);
void panel_close(void *state);

/* Deals with a counter that may have missed pulses, as its `on_loss` says. */
void panel_lose_count(struct panel *panel, struct terminal *terminal, const char *cause);

/* Reports errno as a failure of the tag's lines. */
enum tagway_result panel_lose(const struct terminal *terminal, struct tagway_error *error);
