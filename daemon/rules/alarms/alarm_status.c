/* Describes alarms, counts them, and picks those that need attention most. */
#include "rules/alarms/alarm_status.h"

#include "codec/json_value.h"

enum {
    MOST_IN_STATUS = 50
};

/* From the least urgent. */
enum urgency {
    SETTLED,
    CLEARED_UNSEEN,
    UNKNOWN,
    ACTIVE_SEEN,
    ACTIVE_UNSEEN,
    URGENCIES
};

json_object *alarm_status_row(const struct alarm_config *alarm, const struct alarm_state *state)
{
    json_object *row = json_object_new_object();
    bool has_event = state->since_ms != 0 && state->quality != TAGWAY_QUALITY_WAITING;

    json_add_text(row, "name", alarm->name);
    json_add_text(row, "state", alarm_state_name(state));
    json_object_object_add(row, "acknowledged", json_object_new_boolean(state->is_acknowledged));
    json_add_text(row, "priority", alarm_priority_names[alarm->priority]);
    json_object_object_add(row, "since", has_event ? json_from_time(state->since_ms) : NULL);
    json_object_object_add(row, "value", has_event ? json_from_value(&state->value) : NULL);
    json_add_text(row, "quality", quality_name(state->quality));
    json_add_text(row, "condition", alarm->condition);
    json_add_text(row, "message", alarm->message);
    return row;
}

static enum urgency urgency_of(const struct alarm_state *state)
{
    if (!quality_is_fresh(state->quality)) {
        return UNKNOWN;
    }
    if (state->is_active) {
        return state->is_acknowledged ? ACTIVE_SEEN : ACTIVE_UNSEEN;
    }
    return state->is_acknowledged ? SETTLED : CLEARED_UNSEEN;
}

/* Active ones come first, by priority. 0 for an alarm that needs no attention. */
static unsigned rank_of(const struct alarm_config *alarm, const struct alarm_state *state)
{
    enum urgency urgency = urgency_of(state);

    if (urgency == SETTLED) {
        return 0;
    }
    return (urgency >= ACTIVE_SEEN ? ALARM_PRIORITIES + alarm->priority : alarm->priority) *
               URGENCIES +
           urgency;
}

/* `ranks` has a bit for each rank that some alarm has. */
static json_object *list_most_urgent(const struct alarms_config *config,
                                     const struct alarm_state *states, uint32_t ranks)
{
    json_object *rows = json_object_new_array();
    size_t count = 0;

    for (unsigned rank = 2 * ALARM_PRIORITIES * URGENCIES; rank > 0; rank--) {
        for (size_t i = 0; (ranks >> rank & 1) && i < config->count && count < MOST_IN_STATUS;
             i++) {
            if (rank_of(&config->alarms[i], &states[i]) == rank) {
                json_object_array_add(rows, alarm_status_row(&config->alarms[i], &states[i]));
                count++;
            }
        }
    }
    return rows;
}

json_object *alarm_status_summary(const struct alarms_config *config,
                                  const struct alarm_state *states)
{
    json_object *status = json_object_new_object();
    json_object *by_priority = json_object_new_object();
    size_t by_urgency[URGENCIES] = {0};
    size_t active[ALARM_PRIORITIES] = {0};
    size_t unacknowledged = 0;
    uint32_t ranks = 0;

    for (size_t i = 0; i < config->count; i++) {
        by_urgency[urgency_of(&states[i])]++;
        active[config->alarms[i].priority] += urgency_of(&states[i]) >= ACTIVE_SEEN;
        unacknowledged += !states[i].is_acknowledged;
        ranks |= UINT32_C(1) << rank_of(&config->alarms[i], &states[i]);
    }
    for (size_t priority = ALARM_PRIORITIES; priority-- > 0;) {
        json_add_count(by_priority, alarm_priority_names[priority], active[priority]);
    }

    json_add_count(status, "configured", config->count);
    json_add_count(status, "active", by_urgency[ACTIVE_SEEN] + by_urgency[ACTIVE_UNSEEN]);
    json_object_object_add(status, "active_by_priority", by_priority);
    json_add_count(status, "unknown", by_urgency[UNKNOWN]);
    json_add_count(status, "unacknowledged", unacknowledged);
    json_add_count(status, "need_attention", config->count - by_urgency[SETTLED]);
    json_object_object_add(status, "most_urgent", list_most_urgent(config, states, ranks));
    return status;
}

static const struct metric metrics[] = {
    {"alarms_configured", METRIC_GAUGE, "configured", "Alarms in the configuration."},
    {"alarms_active", METRIC_GAUGES, "active_by_priority", "Alarms that are active.",
     .label = "priority"},
    {"alarms_unknown", METRIC_GAUGE, "unknown", "Alarms with a bad input."},
    {"alarms_unacknowledged", METRIC_GAUGE, "unacknowledged",
     "Alarms that were raised, and have not been acknowledged since."},
    {"alarms_dropped_events_total", METRIC_COUNTER, "dropped_events",
     "Events of alarms lost to a full queue."},
};

const struct metric_group alarm_status_metrics[] = {{{"alarms"}, {{NULL}}, METRICS(metrics)},
                                                    {{NULL}}};
