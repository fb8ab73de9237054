/* Walks class/hwmon and bus/iio/devices. */
#include "sysfs/sensors.h"

#include <fnmatch.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "sysfs/files.h"

static const struct {
    const char *name;
    const char *folder;
    const char *prefix;
} subsystems[] = {
    [CHANNEL_HWMON] = {"hwmon", "class/hwmon", "hwmon"},
    [CHANNEL_IIO] = {"IIO", "bus/iio/devices", "iio:device"},
};

struct walk {
    int root;
    enum channel_subsystem subsystem;
    void (*visit)(void *context, const struct sensor *sensor);
    void *context;
};

struct search {
    enum channel_subsystem subsystem;
    const char *name;
    const char *parent;
    size_t count;
    char path[PATH_MAX];
    char parents[2][NAME_MAX + 1];
};

/* False if `path` has no file "name". */
static bool read_name(int folder, const char *path, char name[NAME_MAX + 1])
{
    char file[PATH_MAX + sizeof "/name"];

    snprintf(file, sizeof file, "%s/name", path);
    sysfs_read(folder, file, name, NAME_MAX);
    name[strcspn(name, "\n")] = '\0';
    return name[0] != '\0';
}

static void visit_entry(void *context, const char *entry)
{
    const struct walk *walk = context;
    const char *prefix = subsystems[walk->subsystem].prefix;
    const char *folder = subsystems[walk->subsystem].folder;
    struct sensor sensor = {walk->subsystem};

    if (strncmp(entry, prefix, strlen(prefix)) != 0) {
        return;
    }

    snprintf(sensor.path, sizeof sensor.path, "%s/%s", folder, entry);
    if (readlinkat(walk->root, sensor.path, sensor.target, sizeof sensor.target - 1) < 0) {
        sensor.target[0] = '\0';
    }

    /* Older hwmon drivers keep all their files with the hardware. */
    if (!read_name(walk->root, sensor.path, sensor.name)) {
        snprintf(sensor.path, sizeof sensor.path, "%s/%s/device", folder, entry);
        if (!read_name(walk->root, sensor.path, sensor.name)) {
            return;
        }
    }
    walk->visit(walk->context, &sensor);
}

void sensors_list(int root, void (*visit)(void *context, const struct sensor *sensor),
                  void *context)
{
    for (enum channel_subsystem subsystem = CHANNEL_HWMON; subsystem <= CHANNEL_IIO; subsystem++) {
        sysfs_list(root, subsystems[subsystem].folder, visit_entry,
                   &(struct walk){root, subsystem, visit, context});
    }
}

/* Copies the next part of a way, and moves past it. False at the last, which has the number. */
static bool next_part(const char **way, char part[NAME_MAX + 1])
{
    const char *end = strchr(*way, '/');

    if (end == NULL) {
        return false;
    }
    snprintf(part, NAME_MAX + 1, "%.*s", (int)(end - *way), *way);
    *way = end + 1;
    return true;
}

bool sensor_matches(const struct sensor *sensor, const char *name, const char *parent)
{
    const char *way = sensor->target;
    char part[NAME_MAX + 1];
    bool is_found = parent == NULL;

    while (!is_found && next_part(&way, part)) {
        is_found = fnmatch(parent, part, 0) == 0;
    }
    return is_found && strcmp(sensor->name, name) == 0;
}

void sensor_parent(const struct sensor *sensor, char parent[NAME_MAX + 1])
{
    const char *way = sensor->target;
    char part[NAME_MAX + 1];

    parent[0] = '\0';
    while (next_part(&way, part)) {
        if (strcmp(part, "hwmon") != 0) {
            memcpy(parent, part, strlen(part) + 1);
        }
    }
}

void sensor_driver(int folder, char driver[NAME_MAX + 1])
{
    char target[PATH_MAX] = "";

    if (readlinkat(folder, "../driver", target, sizeof target - 1) > 0) {
        snprintf(driver, NAME_MAX + 1, "%.*s", NAME_MAX, basename(target));
    } else {
        read_name(folder, ".", driver);
    }
}

static void consider(void *context, const struct sensor *sensor)
{
    struct search *search = context;

    if (sensor->subsystem != search->subsystem ||
        !sensor_matches(sensor, search->name, search->parent)) {
        return;
    }
    if (search->count < 2) {
        sensor_parent(sensor, search->parents[search->count]);
    }
    memcpy(search->path, sensor->path, sizeof search->path);
    search->count++;
}

int sensors_open(int root, enum channel_subsystem subsystem, const char *name, const char *parent,
                 struct tagway_error *error)
{
    struct search search = {subsystem, name, parent};

    sensors_list(root, consider, &search);
    if (search.count == 0) {
        return tagway_fail_because(error, "absent", "the kernel has no %s device \"%s\"%s%s",
                                   subsystems[subsystem].name, name,
                                   parent != NULL ? " under " : "", parent != NULL ? parent : "");
    }
    if (search.count > 1) {
        return tagway_fail_because(error, "ambiguous",
                                   "%zu %s devices are called \"%s\"; pick one with \"parent\", "
                                   "such as %s or %s",
                                   search.count, subsystems[subsystem].name, name,
                                   search.parents[0], search.parents[1]);
    }

    int folder = sysfs_open_folder(root, search.path);
    return folder >= 0 ? folder : tagway_fail_errno(error, "cannot open %s", search.path);
}
