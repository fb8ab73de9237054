/* Gathers the status. */
#include "control/operations.h"

#include "bus/state/report.h"

void operations_add_bus_status(const struct gateway_view *gateway, size_t bus, json_object *status)
{
    if (gateway->buses[bus] != NULL) {
        report_status(gateway->buses[bus], gateway->plant->buses[bus],
                      json_object_object_get(status, "buses"),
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
