/* Gathers the status one bus at a time. */
#include "control/query/status_query.h"

struct gathering {
    json_object *status;
    size_t next_bus;
};

/* Returns 1 while buses are left. */
static int gather(void *context, const struct gateway_view *gateway, struct tagway_error *error)
{
    struct gathering *gathering = context;

    if (gathering->status == NULL) {
        gathering->status = gateway->status(gateway->context);
    } else {
        operations_add_bus_status(gateway, gathering->next_bus++, gathering->status);
    }
    return gathering->next_bus < gateway->plant->bus_count;
}

json_object *status_query(struct call_queue *calls, struct tagway_error *error)
{
    struct gathering gathering = {0};
    uint64_t generation = 0;
    int result;

    do {
        result = main_loop_call(calls, &generation, gather, &gathering, error);
    } while (result > 0);

    if (result < 0) {
        json_object_put(gathering.status);
        return NULL;
    }
    return gathering.status;
}
