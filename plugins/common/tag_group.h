/* Sorts a device's tags into groups, each of which one request serves. */
#pragma once

#include <tagway/driver.h>

typedef bool tag_request_comparison(const struct tagway_tag *first,
                                    const struct tagway_tag *second);

/* Room for the tags of any one device of the bus, for the caller to free. */
const struct tagway_tag **tag_group_new(const struct tagway_bus *bus);

/*
 * Fills `group` with the tags that have the period and the request of the device's tag `leader`,
 * and returns how many there are: 0 if an earlier tag leads that group.
 */
size_t tag_group_gather(const struct tagway_device *device, size_t leader,
                        tag_request_comparison *same_request, const struct tagway_tag **group);

/* For `check_bus`: the tags of all enabled devices, in a list that the configuration owns. */
const struct tagway_tag **tag_group_enabled(const struct tagway_bus *bus, size_t *count);
