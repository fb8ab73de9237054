/*
 * An old bus polls on until its writes have ended. Then it finishes the request on the wire, and
 * hands over to its successor. An old generation is freed once no query is listing its tags.
 */
#include "gateway/retirement.h"

#include <stdlib.h>

/* A bus is interrupted after the first, and no longer waited for after the second. */
static const int64_t reply_timeout_ns = 2 * TAGWAY_SECOND;
static const int64_t stop_timeout_ns = 3 * TAGWAY_SECOND;

/* Either a bus, or a generation with its configuration. */
struct retirement {
    struct tagway_host *bus;
    struct tagway_host *successor; /* may be NULL */
    /* 0 until its writes have ended. */
    int64_t finishing_since_ns;
    bool has_let_go;

    struct generation *generation;
    struct configuration *configuration;
    struct retirement *next;
};

static void add(struct retirement **list, struct retirement retirement)
{
    retirement.next = *list;
    *list = memory_new(1, sizeof retirement);
    **list = retirement;
}

void retirement_begin(struct retirement **list, struct generation *old,
                      struct configuration *configuration, const struct generation *next)
{
    for (size_t i = 0; i < old->configuration->plant.bus_count; i++) {
        struct tagway_host *bus = old->buses[i];
        struct tagway_host *successor = generation_find_bus(next, bus->config->public.name);

        if (successor != bus) {
            add(list, (struct retirement){bus, successor});
        }
        old->buses[i] = NULL;
    }
    add(list,
        (struct retirement){.has_let_go = true, .generation = old, .configuration = configuration});
}

/* True once the bus has let go of its port, or has proved stuck. */
static bool wind_down(struct retirement *retirement, struct gate *gate)
{
    struct tagway_host *bus = retirement->bus;
    struct tagway_host *successor = retirement->successor;
    int64_t now_ns = tagway_now_ns();

    if (retirement->finishing_since_ns == 0) {
        if (gate_needs_bus(gate, bus, true)) {
            return false;
        }
        retirement->finishing_since_ns = now_ns;
        bus_ask_to_finish(bus, successor);
    }

    int64_t waited_ns = now_ns - retirement->finishing_since_ns;
    if (waited_ns > reply_timeout_ns) {
        bus_ask_to_stop(bus);
    }
    if (!bus_join(bus, 0) && (waited_ns <= stop_timeout_ns || !bus_disown_successor(bus))) {
        return false;
    }
    batch_leave_table(bus);

    /* On the same port, the successor need not wait for other buses. A failure shows later. */
    if (successor != NULL &&
        successor->config->meaning_fingerprint == bus->config->meaning_fingerprint) {
        bus_start(successor, &(struct tagway_error){0});
    }
    return true;
}

static bool is_done(const struct retirement *retirement, struct gate *gate)
{
    if (retirement->bus == NULL) {
        return retirement->generation->readers == 0;
    }
    return retirement->has_let_go && bus_join(retirement->bus, 0) &&
           !gate_needs_bus(gate, retirement->bus, false);
}

static void free_first(struct retirement **list)
{
    struct retirement *retirement = *list;

    *list = retirement->next;
    if (retirement->bus != NULL) {
        bus_free(retirement->bus);
    } else {
        generation_free(retirement->generation);
        configuration_free(retirement->configuration);
    }
    free(retirement);
}

bool retirement_advance(struct retirement **list, struct gate *gate)
{
    bool ports_are_free = true;

    while (*list != NULL) {
        struct retirement *retirement = *list;

        retirement->has_let_go = retirement->has_let_go || wind_down(retirement, gate);
        ports_are_free = ports_are_free && retirement->has_let_go;
        if (is_done(retirement, gate)) {
            free_first(list);
        } else {
            list = &retirement->next;
        }
    }
    return ports_are_free;
}

bool retirement_join_all(struct retirement *list, int64_t deadline_ns)
{
    bool have_ended = true;

    for (; list != NULL; list = list->next) {
        if (list->bus != NULL) {
            bus_ask_to_stop(list->bus);
            have_ended &= bus_join(list->bus, deadline_ns);
        }
    }
    return have_ended;
}

void retirement_free_all(struct retirement **list)
{
    while (*list != NULL) {
        free_first(list);
    }
}
