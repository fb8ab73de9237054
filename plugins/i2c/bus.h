/* A running I2C bus, and the multiplexers on it. */
#pragma once

#include "i2c/adapter.h"
#include "i2c/settings.h"

struct i2c_bus {
    struct chip_bus chips;
    struct i2c_adapter adapter;
    /* A bit for each multiplexer, from I2C_FIRST_MUX, that may have a channel connected. */
    unsigned muxes_to_disconnect;
};

/* Notes that an earlier run may have left a channel of any configured multiplexer connected. */
void i2c_routes_mark_unknown(struct i2c_bus *bus);

/* Connects the route's channel and no other. Unless this fails, i2c_route_leave must follow. */
enum tagway_result i2c_route_enter(struct i2c_bus *bus, const struct i2c_route *route,
                                   struct tagway_error *error);
void i2c_route_leave(struct i2c_bus *bus, const struct i2c_route *route);

/* One exchange, between entering and leaving its route. */
enum tagway_result i2c_route_exchange(struct i2c_bus *bus, const struct i2c_route *route,
                                      const struct i2c_target *target,
                                      const struct chip_exchange *exchange,
                                      struct tagway_error *error);

extern const struct tagway_tool i2c_scan;
extern const struct tagway_tool i2c_probe;
