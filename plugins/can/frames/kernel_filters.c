/* Derives the kernel's filters from the tags in use. */
#include <stdio.h>
#include <stdlib.h>

#include "can/can_bus.h"
#include "can/canopen/canopen_bus.h"
#include "can/j1939/j1939_bus.h"
#include "can/scan.h"

enum {
    FILTERS_A_LINE = 5
};

void kernel_filters_add(struct can_bus *bus, struct can_filter filter)
{
    filter_add_narrowed(&bus->filters, filter, &bus->settings->by_hand);
}

void kernel_filters_add_echo(struct can_bus *bus, struct can_filter filter)
{
    bus->filters.items[bus->filters.count++] = filter;
}

static void derive(struct can_bus *bus)
{
    bus->filters.count = 0;
    for (size_t i = 0; i < bus->catalog.count; i++) {
        const struct message *message = &bus->catalog.messages[i];

        if (!message_is_group(message)) {
            (message->drafts != NULL ? kernel_filters_add_echo
                                     : kernel_filters_add)(bus, filter_exact(message->id));
        }
    }
    if (bus->j1939 != NULL) {
        j1939_bus_add_filters(bus);
    }
    if (bus->canopen != NULL) {
        canopen_bus_add_filters(bus);
    }

    filter_tidy(&bus->filters);
    bus->filters_before_merging = bus->filters.count;
    filter_merge(&bus->filters, FILTER_MOST_IN_KERNEL);
}

bool kernel_filters_prepare(struct can_bus *bus)
{
    size_t most = J1939_FILTERS_A_MESSAGE * bus->catalog.count + J1939_FILTERS_A_BUS +
                  CANOPEN_FILTERS_A_NODE * bus->config->device_count;

    bus->filters.items =
        calloc(most * (bus->settings->by_hand.count + 1), sizeof(struct can_filter));
    if (bus->filters.items != NULL) {
        derive(bus);
    }
    return bus->filters.items != NULL;
}

int kernel_filters_install(struct can_bus *bus, struct tagway_error *error)
{
    struct can_filter anything = {0, 0};
    const struct filter_list wide_open = {&anything, 1};

    bus->filters_are_stale = false;
    if (bus->link->kind->set_filters == NULL) {
        return 0;
    }
    derive(bus);
    return bus->link->kind->set_filters(bus->link,
                                        scan_is_listening(bus) ? &wide_open : &bus->filters, error);
}

static void print_filters(struct tagway_console *console, const struct filter_list *list)
{
    char line[FILTERS_A_LINE * FILTER_TEXT_SIZE];
    char text[FILTER_TEXT_SIZE];
    size_t used = 0;

    for (size_t i = 0; i < list->count; i++) {
        used += (size_t)snprintf(line + used, sizeof line - used, " %s",
                                 filter_format(&list->items[i], text));
        if ((i + 1) % FILTERS_A_LINE == 0 || i + 1 == list->count) {
            tagway_print(console, " %s", line);
            used = 0;
        }
    }
}

void kernel_filters_explain(void *state, struct tagway_console *console)
{
    const struct can_bus *bus = state;
    size_t count = bus->filters.count;

    if (bus->settings->by_hand.count > 0) {
        tagway_print(console, "narrowed by hand:");
        print_filters(console, &bus->settings->by_hand);
    }
    if (count < bus->filters_before_merging) {
        tagway_print(console, "%zu filters, merged from %zu and finished in user space:", count,
                     bus->filters_before_merging);
    } else {
        tagway_print(console, "%zu filter%s%s", count, count == 1 ? "" : "s", count > 0 ? ":" : "");
    }
    print_filters(console, &bus->filters);
    if (bus->canopen != NULL && !bus->is_mute) {
        tagway_print(console, "filters for TPDOs are added once each node has told its mapping");
    }
}
