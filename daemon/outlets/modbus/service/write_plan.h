/* Turns a write request into values for points. */
#pragma once

#include "gate/gate.h"
#include "modbus/protocol/request.h"
#include "outlets/modbus/map/served_map.h"

/* Neighbours in a table. */
struct point_run {
    const struct point *first;
    const struct point *end;
};

struct write_plan {
    /* One for each point that has a tag, in order of address. */
    struct gate_item items[MODBUS_MAX_WRITE_BITS];
    size_t count;
    char texts[3 * MODBUS_MAX_WRITE_REGISTERS];
};

/* The points that the request's write covers exactly; none if it meets a gap or splits a value. */
struct point_run write_plan_points(const struct served_unit *unit, const struct request *request);

/* Whether it covers points exactly, and all of them take writes. */
bool write_plan_is_possible(const struct served_unit *unit, const struct request *request);

/* What the request has for one of its points. A bit is put into `room`. */
const uint8_t *write_plan_bytes(const struct request *request, const struct point *point,
                                uint8_t *room);

/* How the bytes that a client writes to a point stand for its target's value. */
struct point_format write_plan_format(const struct point *point, enum tagway_table table);

/* For the main thread; the plan lasts until the next call. With function 22 it has no values. */
const struct write_plan *write_plan_make(struct point_run run, const struct request *request);
