/* The settings and the running state of a sysfs bus. */
#pragma once

#include <tagway/driver.h>

struct sysfs_bus_settings {
    const char *root;
};

struct sysfs_device_settings {
    const char *name;
    const char *parent;
};

struct sysfs_tag_settings {
    const char *channel;
    bool raw;
    /* Whether the tag gives these keys itself. */
    bool has_scale;
    bool has_offset;
};

struct sysfs_bus {
    const struct tagway_bus *config;
    struct tagway_host *host;
    int root; /* -1 while closed, and in a simulation */
    /* By device; -1 until it is found. An open folder stays that chip's, whatever its number. */
    int folders[];
};

extern const struct tagway_tool sysfs_scan;
