/* The running links of one configuration: all that a reload replaces. */
#pragma once

#include "rules/links/device_links.h"

struct link_set {
    /* In the order of the configuration, so each device's are next to each other. */
    struct link_member *members;
    size_t count;
    struct device_links *devices;
    size_t device_count;
    /* By tag index: the links that it is the source of, and the device whose `_online` it is. */
    struct link_member **by_source;
    struct device_links **by_online_tag;

    /* The devices point into these. */
    struct link_member **due_lists;
    struct gate_item *items;
    unsigned *requests_by_bus;
};

struct link_set link_set_make(const struct links_config *config, const struct plant *plant);

/* Links go on as they were, and so do their requests, so that a reload repeats no write. */
void link_set_inherit(struct link_set *set, struct link_set *old);

/* Takes back the requests that it still has. */
void link_set_free(struct link_set *set);
