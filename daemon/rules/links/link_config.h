/* The `links` section, once it has been read. */
#pragma once

#include "outlets/outlet.h"

struct link_config {
    const struct tag_config *target;
    /* NULL for a link that writes `value`. */
    const struct tag_config *source;
    struct value value;
    /* VALUE_NONE for `stop`. */
    struct value on_bad;
    double deadband;
    int64_t repeat_ns; /* may be TAGWAY_NEVER */
};

/* By the target's device, and within that by address, so that a driver can join neighbours. */
struct links_config {
    const struct link_config *links;
    size_t count;
};

extern const struct outline_row links_outline[];

const void *links_config_read(const struct outlet_section *section);
void links_config_explain(const void *config, const struct plant *plant, FILE *stream);

/* By tag index: the most writes a second that the links will make. Takes NULL. Free it. */
double *links_write_rates(const struct links_config *config, const struct plant *plant);
