/* The memory driver's keys, and their checks. */
#pragma once

#include <tagway/driver.h>

struct memory_bus {
    const char *path;
    /* Set by memory_check_bus. Without retained tags, the bus has no file. */
    size_t tag_count;
    size_t retained_count;
};

struct memory_tag {
    const char *initial;
    bool retain;
    /* Set by memory_check_bus: the place among the tags of its bus, and `initial` as read. */
    size_t index;
    struct tagway_value initial_value;
};

extern const struct tagway_key memory_bus_rows[1];
extern const struct tagway_key memory_tag_rows[2];

void memory_check_tag(struct tagway_tag *tag);
void memory_check_bus(struct tagway_bus *bus);
