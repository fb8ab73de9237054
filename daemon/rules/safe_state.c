/* Each safe value is written by itself, so that one dead device holds up no other's. */
#include "rules/safe_state.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/log.h"
#include "codec/json_value.h"
#include "outlets/modbus/service/peer.h"

static const int64_t first_pause_ns = 250 * TAGWAY_MILLISECOND;
static const int64_t longest_pause_ns = 4 * TAGWAY_SECOND;

/* One safe value. It is owed from the loss of the heartbeat until its device confirms it. */
struct safe_write {
    struct monitor *monitor;
    const struct safe_value *safe;
    bool is_owed;
    struct gate_ticket *ticket;
    int64_t try_at_ns;
    int64_t pause_ns;
};

/* One heartbeat's clock, counters and safe values. */
struct monitor {
    struct safe_states *states;
    const struct heartbeat *heartbeat;
    struct safe_write *writes;
    bool is_lost;
    int64_t fed_at_ns;
    uint64_t beats;
    uint64_t losses;
    char last_client[PEER_NAME_SIZE];
};

struct safe_states {
    struct gate *gate;
    int64_t write_timeout_ns;
    struct loop_source timer;
    struct monitor *monitors;
    size_t count;
};

static struct safe_write *writes_end(const struct monitor *monitor)
{
    return monitor->writes + monitor->heartbeat->safe_value_count;
}

static void check_soon(struct safe_states *states)
{
    loop_timer_set(&states->timer, tagway_now_ns(), 0);
}

static void conclude(struct safe_write *entry, const struct gate_outcome *outcome)
{
    const char *heartbeat = entry->monitor->heartbeat->name;
    const char *tag = entry->safe->tag->public.name;

    entry->ticket = NULL;
    if (outcome->verdict == GATE_OK) {
        entry->is_owed = false;
        log_info("heartbeat %s: %s has taken its safe value", heartbeat, tag);
        return;
    }

    if (entry->pause_ns == first_pause_ns) {
        log_error("heartbeat %s: %s has not taken its safe value, and will be tried again: %s",
                  heartbeat, tag, outcome->error.message);
    }
    entry->try_at_ns = tagway_now_ns() + entry->pause_ns;
    entry->pause_ns = clock_min(2 * entry->pause_ns, longest_pause_ns);
}

static void written(void *context, const struct gate_outcome *outcome)
{
    struct safe_write *entry = context;

    conclude(entry, outcome);
    check_soon(entry->monitor->states);
}

static void try_write(struct safe_write *entry)
{
    const struct safe_states *states = entry->monitor->states;
    const struct gate_item item = {entry->safe->tag, entry->safe->value};
    char client[PEER_NAME_SIZE];
    const struct gate_caller caller = {client, states->write_timeout_ns, written, entry};
    struct gate_outcome refusal;

    snprintf(client, sizeof client, "heartbeat:%s", entry->monitor->heartbeat->name);
    entry->ticket = gate_write(states->gate, &item, 1, &caller, &refusal);
    if (entry->ticket == NULL) {
        conclude(entry, &refusal);
    }
}

static void declare_lost(struct monitor *monitor, int64_t now_ns)
{
    char timeout[CLOCK_TEXT_SIZE];

    clock_format_duration(monitor->heartbeat->timeout_ns, timeout);
    log_warning("heartbeat %s: not written for %s; writing the safe values",
                monitor->heartbeat->name, timeout);

    monitor->is_lost = true;
    monitor->losses++;
    for (struct safe_write *entry = monitor->writes; entry < writes_end(monitor); entry++) {
        entry->is_owed = true;
        entry->try_at_ns = now_ns;
        entry->pause_ns = first_pause_ns;
    }
}

/* Returns when to check it again. */
static int64_t check_monitor(struct monitor *monitor, int64_t now_ns)
{
    int64_t lost_at_ns = monitor->fed_at_ns + monitor->heartbeat->timeout_ns;
    int64_t next_ns = TAGWAY_NEVER;

    if (!monitor->is_lost) {
        if (now_ns < lost_at_ns) {
            return lost_at_ns;
        }
        declare_lost(monitor, now_ns);
    }

    for (struct safe_write *entry = monitor->writes; entry < writes_end(monitor); entry++) {
        if (entry->is_owed && entry->ticket == NULL && entry->try_at_ns <= now_ns) {
            try_write(entry);
        }
        if (entry->is_owed && entry->ticket == NULL) {
            next_ns = clock_min(next_ns, entry->try_at_ns);
        }
    }
    return next_ns;
}

static void check_monitors(void *context)
{
    struct safe_states *states = context;
    int64_t next_ns = TAGWAY_NEVER;

    for (size_t i = 0; i < states->count; i++) {
        next_ns = clock_min(next_ns, check_monitor(&states->monitors[i], tagway_now_ns()));
    }
    loop_timer_set(&states->timer, next_ns, 0);
}

struct safe_states *safe_states_new(const struct served_map *map, struct gate *gate,
                                    int64_t write_timeout_ns, struct loop *loop,
                                    struct tagway_error *error)
{
    struct safe_states *states = memory_new(1, sizeof *states);

    if (loop_timer_open(&states->timer, loop, check_monitors, states, error) < 0) {
        free(states);
        return NULL;
    }

    states->gate = gate;
    states->write_timeout_ns = write_timeout_ns;
    states->count = map->heartbeat_count;
    states->monitors = memory_new(states->count, sizeof *states->monitors);
    for (size_t i = 0; i < states->count; i++) {
        const struct heartbeat *heartbeat = &map->heartbeats[i];
        struct monitor *monitor = &states->monitors[i];

        *monitor = (struct monitor){states, heartbeat, .fed_at_ns = tagway_now_ns()};
        monitor->writes = memory_new(heartbeat->safe_value_count, sizeof *monitor->writes);
        for (size_t j = 0; j < heartbeat->safe_value_count; j++) {
            monitor->writes[j] = (struct safe_write){monitor, &heartbeat->safe_values[j]};
        }
    }
    check_soon(states);
    return states;
}

static void drop_writes(struct monitor *monitor)
{
    for (struct safe_write *entry = monitor->writes; entry < writes_end(monitor); entry++) {
        if (entry->ticket != NULL) {
            gate_withdraw(entry->ticket);
        }
        entry->ticket = NULL;
        entry->is_owed = false;
    }
}

void safe_states_free(struct safe_states *states)
{
    for (size_t i = 0; i < states->count; i++) {
        drop_writes(&states->monitors[i]);
        free(states->monitors[i].writes);
    }
    loop_source_close(&states->timer);
    free(states->monitors);
    free(states);
}

/* A safe value that is new, or has changed, is owed if the heartbeat is lost. */
static bool is_still_owed(const struct monitor *old, const struct safe_value *safe)
{
    for (const struct safe_write *entry = old->writes; entry < writes_end(old); entry++) {
        if (text_equal(entry->safe->tag->public.name, safe->tag->public.name) &&
            value_equal(&entry->safe->value, &safe->value)) {
            return entry->is_owed;
        }
    }
    return old->is_lost;
}

static void take_over(struct monitor *monitor, const struct monitor *old)
{
    struct monitor own = *monitor;

    *monitor = *old;
    monitor->states = own.states;
    monitor->heartbeat = own.heartbeat;
    monitor->writes = own.writes;
    for (struct safe_write *entry = monitor->writes; entry < writes_end(monitor); entry++) {
        entry->is_owed = is_still_owed(old, entry->safe);
        entry->pause_ns = first_pause_ns;
    }
}

void safe_states_hand_over(struct safe_states *old, struct safe_states *next)
{
    for (struct monitor *before = old->monitors; before < old->monitors + old->count; before++) {
        for (size_t i = 0; i < next->count; i++) {
            if (text_equal(next->monitors[i].heartbeat->name, before->heartbeat->name)) {
                take_over(&next->monitors[i], before);
            }
        }
        drop_writes(before);
        before->is_lost = false;
    }
    loop_timer_set(&old->timer, TAGWAY_NEVER, 0);
}

void safe_states_feed(struct safe_states *states, const struct heartbeat *heartbeat,
                      const char *client)
{
    struct monitor *monitor = &states->monitors[heartbeat->index];

    monitor->fed_at_ns = tagway_now_ns();
    monitor->beats++;
    text_copy(monitor->last_client, sizeof monitor->last_client, client);

    if (monitor->is_lost) {
        log_info("heartbeat %s: written again, by %s", heartbeat->name, client);
        monitor->is_lost = false;
        drop_writes(monitor);
        check_soon(states);
    }
}

static json_object *monitor_status(const struct monitor *monitor)
{
    json_object *row = json_object_new_object();
    const char *state = monitor->beats > 0 ? "alive" : "waiting";
    uint64_t owed = 0;

    for (struct safe_write *entry = monitor->writes; entry < writes_end(monitor); entry++) {
        owed += entry->is_owed;
    }
    json_add_text(row, "name", monitor->heartbeat->name);
    json_add_text(row, "state", monitor->is_lost ? "lost" : state);
    json_add_count(row, "beats", monitor->beats);
    json_add_count(row, "losses", monitor->losses);
    json_add_count(row, "unconfirmed", owed);
    json_add_text(row, "last_client", monitor->beats > 0 ? monitor->last_client : NULL);
    return row;
}

json_object *safe_states_status(const struct safe_states *states)
{
    json_object *rows = json_object_new_array();

    for (size_t i = 0; i < states->count; i++) {
        json_object_array_add(rows, monitor_status(&states->monitors[i]));
    }
    return rows;
}
