/* `tagway scan` for sysfs: every hwmon and IIO channel, as YAML. */
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sysfs/bus.h"
#include "sysfs/files.h"
#include "sysfs/reading.h"
#include "sysfs/sensors.h"

enum {
    MOST_CHANNELS = 256,
    TITLE_SIZE = 2 * NAME_MAX + 2
};

struct channels {
    enum channel_subsystem subsystem;
    char names[MOST_CHANNELS][CHANNEL_NAME_SIZE];
    size_t count;
};

struct scan {
    const struct sysfs_bus *bus;
    struct tagway_console *console;
    size_t seen_count;
    size_t new_count;
};

static void note_file(void *context, const char *file)
{
    struct channels *channels = context;
    size_t length = channel_in_file(file);

    if (length == 0 || length >= CHANNEL_NAME_SIZE || channels->count == MOST_CHANNELS) {
        return;
    }

    char *name = channels->names[channels->count];
    snprintf(name, CHANNEL_NAME_SIZE, "%.*s", (int)length, file);
    for (size_t i = 0; i < channels->count; i++) {
        if (strcmp(channels->names[i], name) == 0) {
            return;
        }
    }

    const struct channel_kind *kind = channel_kind_of(name);
    channels->count += kind != NULL && kind->subsystem == channels->subsystem;
}

static int compare_names(const void *first, const void *second)
{
    return strverscmp(first, second);
}

static void make_identifier(char *text)
{
    for (; *text != '\0'; text++) {
        *text = isalnum((unsigned char)*text) ? *text : '_';
    }
}

/*
 * "temperature" for the only one of its kind, and otherwise "temperature2" or
 * "voltage0_voltage1".
 */
static void name_tag(const struct channels *channels, size_t index, char tag[TITLE_SIZE])
{
    const char *channel = channels->names[index];
    const struct channel_kind *kind = channel_kind_of(channel);
    const char *type = kind->subsystem == CHANNEL_IIO ? strchr(channel, '_') + 1 : channel;
    size_t alike = 0;

    for (size_t i = 0; i < channels->count; i++) {
        alike += channel_kind_of(channels->names[i]) == kind;
    }
    snprintf(tag, TITLE_SIZE, "%s%s", kind->word,
             alike == 1 && kind->word[0] != '\0' ? "" : type + strlen(kind->type));
    make_identifier(tag);
}

/* Made safe to stand in a comment. */
static void read_label(int folder, const char *channel, char label[CHANNEL_NAME_SIZE])
{
    char file[CHANNEL_FILE_SIZE];

    snprintf(file, sizeof file, "%s_label", channel);
    sysfs_read(folder, file, label, CHANNEL_NAME_SIZE - 1);
    label[strcspn(label, "\n")] = '\0';
    for (char *letter = label; *letter != '\0'; letter++) {
        *letter = isprint((unsigned char)*letter) ? *letter : '?';
    }
}

/*
 * A driver that gives degrees or per cent for thousandths reads next to 0, and an input that is not
 * wired far out of range. Other kinds of channel may have any value.
 */
static void warn_if_implausible(struct scan *scan, int folder, const char *channel)
{
    static const struct {
        const char *word;
        double lowest;
        double highest;
    } ranges[] = {{"temperature", -100, 1800}, {"humidity", 0, 110}};
    static const double next_to_zero = 0.15;
    const struct channel_kind *kind = channel_kind_of(channel);
    struct tagway_error ignored;
    double value;

    for (size_t i = 0; i < TAGWAY_COUNT(ranges); i++) {
        if (strcmp(kind->word, ranges[i].word) == 0 &&
            reading_take(folder, channel, READING_CORRECTED, &value, &ignored) == TAGWAY_DONE &&
            (fabs(value) < next_to_zero || value < ranges[i].lowest || value > ranges[i].highest)) {
            tagway_print(
                scan->console,
                "      # warning: %s reads %g %s, which is implausible; check its wiring and scale",
                channel, value, kind->unit);
        }
    }
}

static void print_channel(struct scan *scan, int folder, const struct channels *channels,
                          size_t index)
{
    const char *channel = channels->names[index];
    const char *unit = channel_kind_of(channel)->unit;
    char tag[TITLE_SIZE];
    char label[CHANNEL_NAME_SIZE];
    char detail[CHANNEL_NAME_SIZE] = "";

    if (!reading_has_unit(folder, channel)) {
        snprintf(detail, sizeof detail, ", raw: true");
    } else if (unit[0] != '\0') {
        snprintf(detail, sizeof detail, ", unit: \"%s\"", unit);
    }

    name_tag(channels, index, tag);
    read_label(folder, channel, label);
    tagway_print(scan->console, "      %s: {channel: \"%s\"%s}%s%s", tag, channel, detail,
                 label[0] != '\0' ? "  # " : "", label);
}

/* In single quotes, where only the quote itself needs care. */
static void print_text(struct scan *scan, const char *key, const char *text)
{
    char quoted[2 * NAME_MAX + 1];
    size_t used = 0;

    for (; *text != '\0'; text++) {
        quoted[used++] = *text;
        if (*text == '\'') {
            quoted[used++] = *text;
        }
    }
    tagway_print(scan->console, "    %s: '%.*s'", key, (int)used, quoted);
}

static void print_heading(struct scan *scan, const struct sensor *sensor)
{
    char parent[NAME_MAX + 1];
    char title[TITLE_SIZE];

    if (scan->new_count++ == 0) {
        tagway_print(scan->console, "devices:");
    }

    sensor_parent(sensor, parent);
    snprintf(title, sizeof title, "%s_%s", sensor->name,
             parent[0] != '\0' ? parent : strrchr(sensor->path, '/') + 1);
    make_identifier(title);

    tagway_print(scan->console, "  %s:", title);
    tagway_print(scan->console, "    bus: %s", scan->bus->config->name);
    print_text(scan, "name", sensor->name);
    if (parent[0] != '\0') {
        print_text(scan, "parent", parent);
    }
    tagway_print(scan->console, "    tags:");
}

static void print_configured(struct scan *scan, const struct tagway_device *device)
{
    const struct sysfs_device_settings *settings = device->settings;

    scan->seen_count++;
    tagway_print(scan->console, "  # %s is configured already, as %s", settings->name,
                 device->name);
}

static void print_sensor(void *context, const struct sensor *sensor)
{
    struct scan *scan = context;
    const struct tagway_bus *config = scan->bus->config;
    struct channels channels = {sensor->subsystem};

    for (size_t i = 0; i < config->device_count; i++) {
        const struct sysfs_device_settings *settings = config->devices[i]->settings;

        if (sensor_matches(sensor, settings->name, settings->parent)) {
            print_configured(scan, config->devices[i]);
            return;
        }
    }

    int folder = sysfs_open_folder(scan->bus->root, sensor->path);
    if (folder < 0) {
        return;
    }

    sysfs_list(folder, ".", note_file, &channels);
    qsort(channels.names, channels.count, sizeof channels.names[0], compare_names);
    if (channels.count > 0) {
        scan->seen_count++;
        print_heading(scan, sensor);
    }
    for (size_t i = 0; i < channels.count; i++) {
        print_channel(scan, folder, &channels, i);
        warn_if_implausible(scan, folder, channels.names[i]);
    }
    close(folder);
}

static enum tagway_result scan_step(void *state, void *options, struct tagway_console *console,
                                    struct tagway_call *call)
{
    struct scan scan = {state, console};
    const struct tagway_bus *config = scan.bus->config;

    if (config->simulate) {
        for (size_t i = 0; i < config->device_count; i++) {
            print_configured(&scan, config->devices[i]);
        }
    } else {
        sensors_list(scan.bus->root, print_sensor, &scan);
    }

    if (scan.seen_count == 0) {
        tagway_print(console, "# the kernel has no hwmon or IIO device with channels");
    }
    return TAGWAY_DONE;
}

const struct tagway_tool sysfs_scan = {.step = scan_step};
