/* The keys of the gpio driver, and their checks. */
#include "gpio/settings.h"

#include <math.h>
#include <string.h>

#include "gpio/chip.h"

enum {
    HIGHEST_OFFSET = 65535
};

static const char *const bias_names[] = {"as-is", "none", "pull-up", "pull-down", NULL};
static const char *const drive_names[] = {"push-pull", "open-drain", "open-source", NULL};
static const char *const edge_names[] = {"rising", "falling", "both", NULL};
static const char *const loss_names[] = {"invalid", "zero", NULL};

const struct tagway_key gpio_bus_rows[] = {
    {"port", TAGWAY_PATH, offsetof(struct gpio_bus, port),
     .help = "The chip, such as /dev/gpiochip0."},
};

static const struct tagway_key strobe_rows[] = {
    {"line", TAGWAY_TEXT, offsetof(struct handshake, line), .flags = TAGWAY_REQUIRED,
     .help = "The number or name of the strobe line, which is an output."},
    {"active_low", TAGWAY_BOOLEAN, offsetof(struct handshake, active_low), .fallback = "false",
     .help = "The pulse is low."},
    {"pulse", TAGWAY_DURATION, offsetof(struct handshake, time_ns), .fallback = "0.01ms", .min = 0,
     .max = TAGWAY_SECOND,
     .help = "The least length of the pulse, and of the data's rest before and after it."},
};

static const struct tagway_key busy_rows[] = {
    {"line", TAGWAY_TEXT, offsetof(struct handshake, line), .flags = TAGWAY_REQUIRED,
     .help = "The number or name of the input by which the device says that it is busy."},
    {"active_low", TAGWAY_BOOLEAN, offsetof(struct handshake, active_low), .fallback = "false",
     .help = "Low means busy, as on a \"ready\" or \"data valid\" line."},
    {"timeout", TAGWAY_DURATION, offsetof(struct handshake, time_ns), .fallback = "100ms", .min = 0,
     .max = 10 * TAGWAY_SECOND, .help = "How long the device may stay busy."},
};

static const struct tagway_keys strobe_keys = TAGWAY_KEYS(strobe_rows, struct handshake);
static const struct tagway_keys busy_keys = TAGWAY_KEYS(busy_rows, struct handshake);

const struct tagway_key gpio_tag_rows[] = {
    {"line", TAGWAY_TEXT, offsetof(struct gpio_tag, line),
     .help = "The number or name of a line, as gpioinfo lists it."},
    {"lines", TAGWAY_TEXT, offsetof(struct gpio_tag, lines), .flags = TAGWAY_LIST,
     .help = "The lines of a word, the lowest bit first."},
    {"active_low", TAGWAY_BOOLEAN, offsetof(struct gpio_tag, active_low), .flags = TAGWAY_INHERITED,
     .fallback = "false", .help = "A low voltage is 1."},
    {"bias", TAGWAY_CHOICE, offsetof(struct gpio_tag, bias), .flags = TAGWAY_INHERITED,
     .fallback = "as-is", .choices = bias_names, .help = "The chip's own resistor on the line."},
    {"drive", TAGWAY_CHOICE, offsetof(struct gpio_tag, drive), .flags = TAGWAY_INHERITED,
     .fallback = "push-pull", .choices = drive_names, .help = "How an output is driven."},
    {"debounce", TAGWAY_DURATION, offsetof(struct gpio_tag, debounce_ns), .flags = TAGWAY_INHERITED,
     .fallback = "0s", .min = 0, .max = 3600 * TAGWAY_SECOND,
     .help = "How long the level of an input or a counter's line must last to count."},
    {"count", TAGWAY_CHOICE, offsetof(struct gpio_tag, count), .choices = edge_names,
     .help = "Makes the tag a counter of these edges."},
    {"on_loss", TAGWAY_CHOICE, offsetof(struct gpio_tag, on_loss), .flags = TAGWAY_INHERITED,
     .fallback = "invalid", .choices = loss_names,
     .help = "A counter that may have missed pulses is invalid until it is written, or starts "
             "again from zero."},
    {"initial", TAGWAY_NUMBER, offsetof(struct gpio_tag, initial),
     .help = "Makes the tag an output, with this value until it is written; 1 is on."},
    {"strobe", TAGWAY_SECTION, offsetof(struct gpio_tag, strobe), .section = &strobe_keys,
     .help = "A line that is pulsed for each read or write of a word."},
    {"busy", TAGWAY_SECTION, offsetof(struct gpio_tag, busy), .section = &busy_keys,
     .help = "A line that holds a read or write of a word back."},
};

static bool find_lines(const struct tagway_tag *tag, struct gpio_tag *settings)
{
    if ((settings->line != NULL) == (settings->lines.count > 0)) {
        tagway_mistake(tag->place, "lines", "expected either a \"line\" or a list of \"lines\"");
        return false;
    }
    if (settings->lines.count > GROUP_MOST_LINES) {
        tagway_mistake(tag->place, "lines", "a word has at most %d lines", GROUP_MOST_LINES);
        return false;
    }

    if (settings->line != NULL) {
        settings->lines = (struct tagway_list){&settings->line, 1};
    }
    return true;
}

static enum role role_of(const struct gpio_tag *settings)
{
    if (!isnan(settings->initial)) {
        return ROLE_OUTPUT;
    }
    if (settings->line == NULL) {
        return ROLE_WORD;
    }
    return settings->count >= 0 ? ROLE_COUNTER : ROLE_INPUT;
}

static void check_keys_fit_role(const struct tagway_tag *tag, const struct gpio_tag *settings)
{
    bool is_single_input = settings->role == ROLE_INPUT || settings->role == ROLE_COUNTER;
    const struct {
        const char *key;
        bool fits;
        const char *owner;
    } rules[] = {
        {"count", is_single_input, "one input \"line\""},
        {"debounce", is_single_input, "one input \"line\""},
        {"on_loss", settings->role == ROLE_COUNTER, "a counter"},
        {"strobe", settings->line == NULL, "a word of \"lines\""},
        {"busy", settings->line == NULL, "a word of \"lines\""},
        {"drive", settings->role == ROLE_OUTPUT, "an output, which has an \"initial\" value"},
    };

    for (size_t i = 0; i < TAGWAY_COUNT(rules); i++) {
        if (!rules[i].fits && tagway_given(tag->place, rules[i].key)) {
            tagway_mistake(tag->place, rules[i].key, "\"%s\" belongs to %s", rules[i].key,
                           rules[i].owner);
        }
    }
    if (tag->writable && settings->role != ROLE_OUTPUT && settings->role != ROLE_COUNTER) {
        tagway_mistake(tag->place, "writable", "an output needs its \"initial\" value");
    }
}

static enum tagway_type usual_type(const struct gpio_tag *settings)
{
    if (settings->role == ROLE_COUNTER) {
        return TAGWAY_UINT32;
    }
    if (settings->line != NULL) {
        return TAGWAY_BOOL;
    }
    if (settings->lines.count <= 16) {
        return TAGWAY_UINT16;
    }
    return settings->lines.count <= 32 ? TAGWAY_UINT32 : TAGWAY_UINT64;
}

static bool settle_layout(struct tagway_tag *tag, const struct gpio_tag *settings)
{
    struct tagway_layout *layout = &tag->layout;
    size_t count = settings->lines.count;

    if (layout->is_field || layout->type == TAGWAY_STRING ||
        (layout->type >= TAGWAY_FLOAT16 && layout->type <= TAGWAY_FLOAT64)) {
        tagway_mistake(tag->place, "type",
                       "expected a bool, integer or BCD type, without \"bits\"");
        return false;
    }
    tagway_settle_layout(tag, usual_type(settings), 1);

    if (settings->role == ROLE_COUNTER) {
        bool is_unsigned = layout->type == TAGWAY_UINT8 || layout->type == TAGWAY_UINT16 ||
                           layout->type == TAGWAY_UINT32 || layout->type == TAGWAY_UINT64;

        if (!is_unsigned) {
            tagway_mistake(tag->place, "type", "expected an unsigned integer type for a counter");
        }
        return is_unsigned;
    }
    if (count > (layout->type == TAGWAY_BOOL ? 1U : layout->width)) {
        tagway_mistake(tag->place, "type", "the type has fewer bits than the %zu lines", count);
        return false;
    }
    layout->width = (uint8_t)count;
    return true;
}

static void check_initial(const struct tagway_tag *tag, struct gpio_tag *settings)
{
    /* From here on a double may have lost the lowest bits of what was written. */
    const double first_inexact = 0x1p53;

    if (fabs(settings->initial) >= first_inexact) {
        tagway_mistake(tag->place, "initial", "expected a number of at most 53 bits");
    } else if (!tagway_raw_from_number(tag, settings->initial, &settings->initial_raw)) {
        tagway_mistake(tag->place, "initial", "expected a number that fits the lines");
    }
}

void settings_check_tag(struct tagway_tag *tag)
{
    struct gpio_tag *settings = tag->settings;

    if (!find_lines(tag, settings)) {
        return;
    }

    settings->role = role_of(settings);
    check_keys_fit_role(tag, settings);
    if (settle_layout(tag, settings) && settings->role == ROLE_OUTPUT) {
        check_initial(tag, settings);
    }
}

static bool is_same_line(const char *first, const char *second)
{
    int64_t numbers[2];

    return tagway_parse_integer(first, &numbers[0]) && tagway_parse_integer(second, &numbers[1])
               ? numbers[0] == numbers[1]
               : strcmp(first, second) == 0;
}

/* A tag's data lines, then its strobe and its busy line, which may be NULL. */
static const char *line_at(const struct gpio_tag *settings, size_t index)
{
    if (index < settings->lines.count) {
        return ((const char *const *)settings->lines.items)[index];
    }
    return index == settings->lines.count ? settings->strobe.line : settings->busy.line;
}

/* The tag that uses the line before this place in the configuration does; or NULL. */
static const struct tagway_tag *earlier_user(const struct tagway_tag *tag, size_t index)
{
    const struct tagway_bus *bus = tag->device->bus;
    const char *line = line_at(tag->settings, index);

    for (size_t i = 0; i <= tag->device->index; i++) {
        for (size_t j = 0; j < bus->devices[i]->tag_count && bus->devices[i]->enabled; j++) {
            const struct tagway_tag *other = bus->devices[i]->tags[j];
            const struct gpio_tag *theirs = other->settings;

            for (size_t k = 0; k < (other == tag ? index : theirs->lines.count + 2); k++) {
                if (line_at(theirs, k) != NULL && is_same_line(line_at(theirs, k), line)) {
                    return other;
                }
            }
            if (other == tag) {
                return NULL;
            }
        }
    }
    return NULL;
}

static void check_lines(const struct tagway_tag *tag)
{
    const struct gpio_tag *settings = tag->settings;
    const char *key = settings->line != NULL ? "line" : "lines";

    for (size_t i = 0; i < settings->lines.count + 2; i++) {
        const char *line = line_at(settings, i);
        const struct tagway_tag *other = line != NULL ? earlier_user(tag, i) : NULL;
        int64_t offset;

        if (other != NULL) {
            tagway_mistake(tag->place, key, "line %s is already used by %s", line, other->name);
        } else if (line != NULL && tagway_parse_integer(line, &offset) &&
                   (offset < 0 || offset > HIGHEST_OFFSET)) {
            tagway_mistake(tag->place, key, "expected a line from 0 to %d", HIGHEST_OFFSET);
        }
    }
}

void settings_check_bus(struct tagway_bus *bus)
{
    const struct gpio_bus *settings = bus->settings;
    size_t index = 0;

    if (settings->port == NULL && !bus->simulate) {
        tagway_mistake(bus->place, NULL, "\"port\" is missing; expected a chip, as /dev/gpiochip0");
    }

    for (size_t i = 0; i < bus->device_count; i++) {
        const struct tagway_device *device = bus->devices[i];

        for (size_t j = 0; j < device->tag_count && device->enabled; j++) {
            ((struct gpio_tag *)device->tags[j]->settings)->index = index++;
            check_lines(device->tags[j]);
        }
    }
}
