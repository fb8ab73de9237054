/* The section `alarms`, as it has been read. */
#pragma once

#include "outlets/outlet.h"

enum alarm_priority {
    ALARM_LOW,
    ALARM_MEDIUM,
    ALARM_HIGH,
    ALARM_PRIORITIES
};
extern const char *const alarm_priority_names[];

enum alarm_limit_kind {
    ALARM_ABOVE,
    ALARM_BELOW,
    ALARM_EQUALS,
    ALARM_LIMIT_KINDS
};

/* A constant, or one of the alarm's inputs. It is zeroed where the key was not given. */
struct alarm_limit {
    struct value constant;
    /* 0 for a constant. */
    size_t input;
};

struct alarm_config {
    const char *name;
    const char *message; /* never NULL */
    enum alarm_priority priority;
    int64_t delay_ns;
    const struct tag_config *tag;
    const struct tag_config *acknowledged_tag;

    /* The tags that it depends on. With limits, the first is the one that is compared. */
    const uint32_t *inputs;
    size_t input_count;
    struct alarm_limit limits[ALARM_LIMIT_KINDS];
    double hysteresis;
    /* In place of the limits; or NULL. */
    const struct formula *when;
    /* The condition in words: "boiler.supply above 90". */
    const char *condition;
};

struct alarms_config {
    const struct plant *plant;
    /* `tagway.alarms`. Each alarm's two tags follow it in the plant, in the order of `alarms`. */
    const struct tag_config *count_tag;
    struct alarm_config *alarms;
    size_t count;
};

extern const struct outline_row alarms_outline[];

/* As an outlet's `read`, `explain` and `explain_details`. */
const void *alarms_config_read(const struct outlet_section *section);
void alarms_config_explain(const void *config, const struct plant *plant, FILE *stream);
void alarms_config_explain_each(const void *config, FILE *stream);

/* The alarm that has this tag as one of its own two; or NULL. `tag` may be NULL. */
const struct alarm_config *alarms_config_owner(const struct alarms_config *config,
                                               const struct tag_config *tag);
