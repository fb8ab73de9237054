/*
 * A driver of computed tags, as one may have been written for the first interface. Its two keys
 * have names that the core has since taken for its own.
 */
#include <stdlib.h>

#include <tagway/driver.h>

struct settings {
    const char *formula;
    int64_t decimals;
};

static const struct tagway_key rows[] = {
    {"formula", TAGWAY_TEXT, offsetof(struct settings, formula), .flags = TAGWAY_REQUIRED,
     .help = "The input."},
    {"decimals", TAGWAY_INTEGER, offsetof(struct settings, decimals), .fallback = "0",
     .help = "How many of its digits lie after the point."},
};

static void check_tag(struct tagway_tag *tag)
{
    const struct settings *settings = tag->settings;

    tagway_settle_layout(tag, TAGWAY_FLOAT64, 1);
    tagway_add_input(tag, "formula", settings->formula);
}

static void *create(const struct tagway_bus *bus, struct tagway_host *host,
                    struct tagway_error *error)
{
    return malloc(1);
}

static int open_nothing(void *state, struct tagway_error *error)
{
    return 0;
}

static void close_nothing(void *state)
{
}

static double compute(void *state, const struct tagway_tag *tag, const double *inputs)
{
    const struct settings *settings = tag->settings;
    double divisor = 1;

    for (int64_t i = 0; i < settings->decimals; i++) {
        divisor *= 10;
    }
    return inputs[0] / divisor;
}

const struct tagway_driver tagway_driver = {
    .abi = TAGWAY_ABI,
    .size = sizeof(struct tagway_driver),
    .name = "computing",
    .tag_keys = TAGWAY_KEYS(rows, struct settings),
    .check_tag = check_tag,
    .create = create,
    .destroy = free,
    .open = open_nothing,
    .close = close_nothing,
    .compute = compute,
};
