/* The formula driver: devices with no hardware, for formulas. The core works those out. */
#include <stdlib.h>

#include <tagway/driver.h>

#include "common/allocate.h"

struct formula_tag {
    const char *formula;
};

struct formula_bus {
    const struct tagway_bus *config;
    struct tagway_host *host;
};

static const struct tagway_key tag_rows[] = {
    {"formula", TAGWAY_TEXT, offsetof(struct formula_tag, formula), .flags = TAGWAY_REQUIRED,
     .help = "An expression of other tags, such as \"a.power + b.power\"."},
};

/* No tag gets here: one with a formula is the core's, and one without lacks a required key. */
static void check_tag(struct tagway_tag *tag)
{
}

static void *create(const struct tagway_bus *config, struct tagway_host *host,
                    struct tagway_error *error)
{
    struct formula_bus *bus = allocate(sizeof *bus);

    *bus = (struct formula_bus){config, host};
    return bus;
}

static int open_bus(void *state, struct tagway_error *error)
{
    const struct formula_bus *bus = state;

    for (size_t i = 0; i < bus->config->device_count; i++) {
        tagway_set_online(bus->host, bus->config->devices[i], true, NULL);
    }
    return 0;
}

static void close_nothing(void *state)
{
}

const struct tagway_driver tagway_driver = {
    .abi = TAGWAY_ABI,
    .size = sizeof(struct tagway_driver),
    .name = "formula",
    .help = "Tags that are computed from other tags.",
    .tag_keys = TAGWAY_KEYS(tag_rows, struct formula_tag),
    .check_tag = check_tag,
    .create = create,
    .destroy = free,
    .open = open_bus,
    .close = close_nothing,
};
