/* Status and writes. */
#include "control/operations.h"

#include "codec/json_value.h"

json_object *operations_status_outline(const struct operations *operations)
{
    json_object *status = json_object_new_object();

    json_add_text(status, "version", TAGWAY_VERSION);
    json_add_text(status, "config", operations->config_path);
    json_add_count(status, "uptime_s",
                   (uint64_t)((tagway_now_ns() - operations->started_ns) / TAGWAY_SECOND));
    json_add_count(status, "tags", operations->plant->tag_count);
    json_object_object_add(status, "buses", json_object_new_array());
    json_object_object_add(status, "devices", json_object_new_array());
    json_object_object_add(status, "server",
                           operations->server != NULL ? server_status(operations->server) : NULL);
    json_object_object_add(status, "history",
                           operations->history != NULL ? history_status(operations->history)
                                                       : NULL);
    operations->gateway.add_status(operations->gateway.context, status);
    return status;
}

void operations_add_bus_status(const struct operations *operations, size_t bus, json_object *status)
{
    if (operations->buses[bus] != NULL) {
        bus_status(operations->buses[bus], json_object_object_get(status, "buses"),
                   json_object_object_get(status, "devices"));
    }
}

json_object *operations_status(const struct operations *operations)
{
    json_object *status = operations_status_outline(operations);

    for (size_t bus = 0; bus < operations->plant->bus_count; bus++) {
        operations_add_bus_status(operations, bus, status);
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

struct gate_ticket *operations_write(const struct operations *operations, const char *tag,
                                     const char *text, const struct gate_caller *caller,
                                     struct gate_outcome *refusal)
{
    struct gate_item item = {plant_need_tag(operations->plant, tag, &refusal->error)};

    if (item.tag == NULL) {
        refusal->verdict = GATE_READ_ONLY;
        refusal->error.cause = "usage";
    } else if (!tag_parse_value(item.tag, text, &item.value)) {
        refusal->verdict = GATE_OUT_OF_RANGE;
        explain_unreadable(item.tag, text, &refusal->error);
    } else {
        return gate_write(operations->gate, &item, 1, caller, refusal);
    }

    gate_record(operations->gate, tag, value_of_text(text), caller->client, refusal->verdict);
    return NULL;
}

struct tagway_host *operations_find_bus(const struct operations *operations, const char *name,
                                        struct tagway_error *error)
{
    const struct bus_config *bus = plant_need_bus(operations->plant, name, error);

    if (bus == NULL) {
        error->cause = "usage";
        return NULL;
    }
    return operations->buses[bus->index];
}
