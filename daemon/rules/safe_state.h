/* Watches the heartbeats, and writes the safe values of those that stop. For the main thread. */
#pragma once

#include <json-c/json.h>

#include "gate/gate.h"
#include "outlets/modbus/map/served_map.h"

struct safe_states;

/* Each heartbeat's time runs from now. NULL on failure. */
struct safe_states *safe_states_new(const struct served_map *map, struct gate *gate,
                                    int64_t write_timeout_ns, struct loop *loop,
                                    struct tagway_error *error);
void safe_states_free(struct safe_states *states);

/*
 * For a reload: heartbeats of the same name keep their clocks and what they owe, so that a reload
 * neither delays a safe state nor repeats one. The old ones write nothing more.
 */
void safe_states_hand_over(struct safe_states *old, struct safe_states *next);

/* A client has written the heartbeat. */
void safe_states_feed(struct safe_states *states, const struct heartbeat *heartbeat,
                      const char *client);

/* A new array, with a row for each heartbeat. */
json_object *safe_states_status(const struct safe_states *states);
