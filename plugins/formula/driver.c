/* The formula driver: tags that are computed from other tags. */
#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include <tagway/driver.h>

#include "common/allocate.h"
#include "formula/calculator.h"

enum {
    NAME_SIZE = 512
};

struct formula_tag {
    const char *formula;
    size_t index; /* among the tags of its bus */
};

static const struct tagway_key tag_rows[] = {
    {"formula", TAGWAY_TEXT, offsetof(struct formula_tag, formula), .flags = TAGWAY_REQUIRED,
     .help = "An expression of other tags, such as \"a.power + b.power\"."},
};

/* A name without a dot is a tag of the same device. */
static void add_input(struct tagway_tag *tag, const struct operand *input)
{
    bool is_bare = memchr(input->name, '.', input->name_length) == NULL;
    char name[NAME_SIZE];

    snprintf(name, sizeof name, "%s%s%.*s", is_bare ? tag->device->name : "", is_bare ? "." : "",
             (int)input->name_length, input->name);
    tagway_add_input(tag, "formula", name);
}

static void check_tag(struct tagway_tag *tag)
{
    const struct formula_tag *settings = tag->settings;
    struct tagway_error error;

    if (tag->layout.type == TAGWAY_STRING || tag->layout.is_field) {
        tagway_mistake(tag->place, "type",
                       "a formula gives a number or a bool; for one bit, write bit(TAG, N)");
        return;
    }
    tagway_settle_layout(tag, TAGWAY_FLOAT64, 1);

    struct calculator *calculator = calculator_new(settings->formula, &error);
    if (calculator == NULL) {
        tagway_mistake(tag->place, "formula", "%s", error.message);
    } else if (calculator_input(calculator, TAGWAY_MAX_INPUTS) != NULL) {
        tagway_mistake(tag->place, "formula", "a formula names at most %d tags", TAGWAY_MAX_INPUTS);
    } else {
        for (size_t i = 0; calculator_input(calculator, i) != NULL; i++) {
            add_input(tag, calculator_input(calculator, i));
        }
        if (calculator_doubt(calculator) != NULL) {
            tagway_warning(tag->place, "formula", "%s", calculator_doubt(calculator));
        }
    }
    calculator_free(calculator);
}

static void check_bus(struct tagway_bus *bus)
{
    size_t index = 0;

    for (size_t i = 0; i < bus->device_count; i++) {
        for (size_t j = 0; j < bus->devices[i]->tag_count; j++) {
            ((struct formula_tag *)bus->devices[i]->tags[j]->settings)->index = index++;
        }
    }
}

/* The state is a calculator for each tag, and NULL after the last. */
static void *create(const struct tagway_bus *bus, struct tagway_host *host,
                    struct tagway_error *error)
{
    size_t count = 0;

    for (size_t i = 0; i < bus->device_count; i++) {
        count += bus->devices[i]->tag_count;
    }

    struct calculator **calculators = allocate((count + 1) * sizeof(struct calculator *));
    for (size_t i = 0; i < bus->device_count; i++) {
        for (size_t j = 0; j < bus->devices[i]->tag_count; j++) {
            const struct formula_tag *settings = bus->devices[i]->tags[j]->settings;

            calculators[settings->index] = calculator_new(settings->formula, error);
            assert(calculators[settings->index] != NULL); /* check_tag has read the same text */
        }
    }
    return calculators;
}

static void destroy(void *state)
{
    for (struct calculator **calculator = state; *calculator != NULL; calculator++) {
        calculator_free(*calculator);
    }
    free(state);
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
    struct calculator **calculators = state;
    const struct formula_tag *settings = tag->settings;
    double result = calculator_run(calculators[settings->index], inputs);
    bool claims_every_digit = tag->layout.type == TAGWAY_INT64 || tag->layout.type == TAGWAY_UINT64;

    return claims_every_digit && fabs(result) >= 0x1p53 ? NAN : result;
}

const struct tagway_driver tagway_driver = {
    .abi = TAGWAY_ABI,
    .size = sizeof(struct tagway_driver),
    .name = "formula",
    .help = "Tags that are computed from other tags.",
    .tag_keys = TAGWAY_KEYS(tag_rows, struct formula_tag),
    .check_tag = check_tag,
    .check_bus = check_bus,
    .create = create,
    .destroy = destroy,
    .open = open_nothing,
    .close = close_nothing,
    .compute = compute,
};
