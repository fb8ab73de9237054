/* Status and writes. */
#include "control/operations.h"

#include "codec/json_value.h"

void operations_add_bus_status(const struct gateway_view *gateway, size_t bus, json_object *status)
{
    if (gateway->buses[bus] != NULL) {
        bus_status(gateway->buses[bus], json_object_object_get(status, "buses"),
                   json_object_object_get(status, "devices"));
    }
}

json_object *operations_status(const struct gateway_view *gateway)
{
    json_object *status = gateway->status(gateway->context);

    for (size_t bus = 0; bus < gateway->plant->bus_count; bus++) {
        operations_add_bus_status(gateway, bus, status);
    }
    return status;
}

static void explain_unreadable(const struct tag_config *tag, const char *text,
                               struct tagway_error *error)
{
    char expected[TAGWAY_MESSAGE_SIZE / 2];

    text_copy(expected, sizeof expected,
              tag->public.layout.type == TAGWAY_BOOL ? "true or false" : "a number");
    for (size_t i = 0; i < tag->rules->state_count; i++) {
        text_append(expected, sizeof expected, i == 0 ? ", or one of " : ", ");
        text_append(expected, sizeof expected, tag->rules->states[i].name);
    }
    tagway_fail_because(error, "usage", "%s: expected %s, not \"%s\"", tag->public.name, expected,
                        text);
}

struct gate_ticket *operations_write(const struct gateway_view *gateway, const char *tag,
                                     const char *text, const struct gate_caller *caller,
                                     struct gate_outcome *refusal)
{
    struct gate_item item = {plant_need_tag(gateway->plant, tag, &refusal->error)};

    if (item.tag == NULL) {
        refusal->verdict = GATE_READ_ONLY;
        refusal->error.cause = "usage";
    } else if (!tag_parse_value(item.tag, text, &item.value)) {
        refusal->verdict = GATE_OUT_OF_RANGE;
        explain_unreadable(item.tag, text, &refusal->error);
    } else {
        return gate_write(gateway->gate, &item, 1, caller, refusal);
    }

    gate_record(gateway->gate, tag, value_of_text(text), caller->client, refusal->verdict);
    return NULL;
}
