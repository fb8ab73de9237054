/* An alarm's state as text: "ACTIVE ACKNOWLEDGED LOST SINCE CONDITION VALUE", all numbers. */
#include "rules/alarms/alarm_saving.h"

#include <inttypes.h>

#include "config/yaml/fingerprint.h"

enum {
    NAME_SIZE = 256
};

enum field {
    ACTIVE,
    ACKNOWLEDGED,
    LOST,
    SINCE,
    CONDITION,
    WHOLE_NUMBERS
};

static int64_t condition_number(const struct alarm_config *alarm)
{
    return (int64_t)(fingerprint_of_text(alarm->condition) >> 1);
}

static const char *name_of(const struct alarm_config *alarm, char name[NAME_SIZE])
{
    snprintf(name, NAME_SIZE, "alarm:%s", alarm->name);
    return name;
}

void alarm_save(struct state_file *file, const struct alarm_config *alarm,
                const struct alarm_state *state)
{
    char name[NAME_SIZE];
    char value[VALUE_TEXT_SIZE];
    char text[STATE_TEXT_SIZE];

    if (!state->is_active && state->is_acknowledged && !state->is_lost) {
        state_file_put(file, name_of(alarm, name), NULL, 0);
        return;
    }

    value_format(&state->value, value);
    snprintf(text, sizeof text, "%d %d %d %" PRId64 " %" PRId64 " %.40s", state->is_active,
             state->is_acknowledged, state->is_lost, state->since_ms, condition_number(alarm),
             value);
    state_file_put(file, name_of(alarm, name), text, 0);
}

struct alarm_state alarm_restore(struct state_file *file, const struct alarm_config *alarm)
{
    struct alarm_state state = alarm_first_state;
    int64_t fields[WHOLE_NUMBERS];
    char name[NAME_SIZE];
    char text[STATE_TEXT_SIZE];
    char *rest = text;

    if (state_file_get(file, name_of(alarm, name), text) != STATE_FOUND) {
        return state;
    }
    for (size_t i = 0; i < WHOLE_NUMBERS; i++) {
        if (!tagway_parse_integer(strsep(&rest, " "), &fields[i]) || rest == NULL) {
            return state;
        }
    }

    state.is_active = fields[ACTIVE] != 0;
    state.is_acknowledged = fields[ACKNOWLEDGED] != 0;
    state.is_lost = fields[LOST] != 0;
    state.since_ms = fields[SINCE];
    if (text_equal(rest, "true") || text_equal(rest, "false")) {
        state.value = value_of_bool(text_equal(rest, "true"));
    } else if (!value_parse(rest, &state.value)) {
        state.value = (struct value){VALUE_NONE};
    }

    /* Whoever acknowledged it saw another condition. */
    if (state.is_active && fields[CONDITION] != condition_number(alarm)) {
        state.is_acknowledged = false;
    }
    return state;
}
