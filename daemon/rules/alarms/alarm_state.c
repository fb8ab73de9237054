/* Judges an alarm's condition, and applies its hysteresis and delay. */
#include "rules/alarms/alarm_state.h"

#include <float.h>

#include "rules/evaluation.h"

const struct alarm_state alarm_first_state = {TAGWAY_QUALITY_WAITING, .is_acknowledged = true,
                                              .due_ns = TAGWAY_NEVER};

/* `side` is 1 for above, -1 for below and 0 for equal. */
static bool is_met(const struct alarm_limit *limit, int side, double hysteresis,
                   const struct reading *inputs)
{
    const struct value *value = &inputs[0].value;
    const struct value *bound = limit->input > 0 ? &inputs[limit->input].value : &limit->constant;

    if (bound->kind == VALUE_NONE) {
        return false;
    }
    if (value_compare(value, bound) == side) {
        return true;
    }

    /* 0.2 has come back from 0.3 by 0.1, although in binary it has by a little less. */
    double distance = fabs(value_number(bound) - value_number(value));
    double rounding = 2 * DBL_EPSILON * (fabs(value_number(bound)) + hysteresis);
    return distance + rounding < hysteresis;
}

/* Returns the quality of the answer in `holds`. */
static enum tagway_quality judge(const struct alarm_config *alarm, const struct reading *inputs,
                                 bool is_active, bool *holds)
{
    double hysteresis = is_active ? alarm->hysteresis : 0;

    if (alarm->when != NULL) {
        struct evaluation result = evaluation_of_formula(alarm->when, inputs);

        *holds = result.number != 0;
        return result.quality;
    }

    *holds = is_met(&alarm->limits[ALARM_ABOVE], 1, hysteresis, inputs) ||
             is_met(&alarm->limits[ALARM_BELOW], -1, hysteresis, inputs) ||
             is_met(&alarm->limits[ALARM_EQUALS], 0, 0, inputs);
    return evaluation_of_inputs(inputs, alarm->input_count).quality;
}

/* A delay runs on through this, or an input that fails now and then would hold its alarm off. */
static enum alarm_event lose(struct alarm_state *state, struct moment now)
{
    if (state->is_lost || state->quality == TAGWAY_QUALITY_WAITING) {
        return ALARM_NO_EVENT;
    }
    state->is_lost = true;
    state->since_ms = now.wall_ms;
    state->value = (struct value){VALUE_NONE};
    return ALARM_UNKNOWN;
}

enum alarm_event alarm_state_advance(struct alarm_state *state, const struct alarm_config *alarm,
                                     const struct reading *inputs, struct moment now)
{
    bool was_active = state->is_active;
    bool holds = false;

    state->quality = judge(alarm, inputs, was_active, &holds);
    if (!quality_is_fresh(state->quality)) {
        return lose(state, now);
    }

    /* It is raised once the condition has held for the delay, and clears at once. */
    if (holds && state->due_ns == TAGWAY_NEVER) {
        state->due_ns = now.monotonic_ns + alarm->delay_ns;
    }
    state->is_active = holds && (was_active || now.monotonic_ns >= state->due_ns);
    if (!holds || state->is_active) {
        state->due_ns = TAGWAY_NEVER;
    }

    /* Coming back from unknown is an event too, but needs no second acknowledgement. */
    if (state->is_active == was_active && !state->is_lost) {
        return ALARM_NO_EVENT;
    }
    if (state->is_active && !was_active) {
        state->is_acknowledged = false;
    }
    state->is_lost = false;
    state->since_ms = now.wall_ms;
    state->value = alarm->when == NULL ? inputs[0].value : (struct value){VALUE_NONE};
    return state->is_active ? ALARM_RAISED : ALARM_CLEARED;
}

const char *alarm_state_name(const struct alarm_state *state)
{
    if (!quality_is_fresh(state->quality)) {
        return "unknown";
    }
    return state->is_active ? "active" : "clear";
}
