/* Finds the kernel's hwmon and IIO devices by name, since their numbers change at boot. */
#pragma once

#include <limits.h>

#include <tagway/error.h>

#include "sysfs/channel.h"

struct sensor {
    enum channel_subsystem subsystem;
    char name[NAME_MAX + 1];
    char path[PATH_MAX];   /* of its files, from the root, as in class/hwmon/hwmon3 */
    char target[PATH_MAX]; /* its path under devices/ */
};

/* Calls `visit` with each device under `root`, a descriptor of a folder like /sys. */
void sensors_list(int root, void (*visit)(void *context, const struct sensor *sensor),
                  void *context);

/* Whether it has this name and, unless `parent` is NULL, that glob matches a part of its `target`.
 */
bool sensor_matches(const struct sensor *sensor, const char *name, const char *parent);

/* The hardware that it belongs to, such as "1-0048"; empty if that is not known. */
void sensor_parent(const struct sensor *sensor, char parent[NAME_MAX + 1]);

/*
 * The name by which to look up the quirks of the device in `folder`: that of its kernel driver,
 * since many devices are named after their address; or else its own.
 */
void sensor_driver(int folder, char driver[NAME_MAX + 1]);

/* Opens the folder of the only device that matches. Returns a descriptor, or -1. */
int sensors_open(int root, enum channel_subsystem subsystem, const char *name, const char *parent,
                 struct tagway_error *error);
