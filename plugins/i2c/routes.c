/*
 * Switches PCA9548 multiplexers. A channel is connected for one exchange at a time and never taken
 * for granted: chips on two channels may share an address, and a multiplexer may lose its power.
 */
#include "i2c/bus.h"

static unsigned bit_of(int64_t mux)
{
    return 1U << (mux - I2C_FIRST_MUX);
}

static enum tagway_result set_channels(struct i2c_bus *bus, int64_t mux, uint8_t channels,
                                       struct tagway_error *error)
{
    return i2c_adapter_exchange(&bus->adapter, &(struct i2c_target){(uint16_t)mux},
                                &(struct chip_exchange){&channels, 1}, error);
}

/*
 * One that does not answer has no power, and so connects nothing: it is asked again before each
 * exchange, but stops no other chip. After any other failure a channel may still be connected.
 */
static enum tagway_result disconnect(struct i2c_bus *bus, int64_t mux, struct tagway_error *error)
{
    struct tagway_error failure = {0};
    enum tagway_result result = set_channels(bus, mux, 0, &failure);

    if (result == TAGWAY_DONE) {
        bus->muxes_to_disconnect &= ~bit_of(mux);
    }
    if (result == TAGWAY_DONE || chip_failed_by(&failure, CHIP_ABSENT) ||
        chip_failed_by(&failure, I2C_HELD)) {
        return TAGWAY_DONE;
    }

    bus->muxes_to_disconnect |= bit_of(mux);
    *error = failure;
    tagway_error_prefix(error, "a multiplexer");
    return result;
}

void i2c_routes_mark_unknown(struct i2c_bus *bus)
{
    const struct tagway_bus *config = bus->chips.config;

    for (size_t i = 0; i < config->device_count; i++) {
        const struct i2c_device_settings *settings = config->devices[i]->settings;

        if (config->devices[i]->enabled && settings->route.mux != TAGWAY_UNSET) {
            bus->muxes_to_disconnect |= bit_of(settings->route.mux);
        }
    }
}

enum tagway_result i2c_route_enter(struct i2c_bus *bus, const struct i2c_route *route,
                                   struct tagway_error *error)
{
    enum tagway_result result = TAGWAY_DONE;

    for (int64_t mux = I2C_FIRST_MUX; mux <= I2C_LAST_MUX && result == TAGWAY_DONE; mux++) {
        if (mux != route->mux && (bus->muxes_to_disconnect & bit_of(mux)) != 0) {
            result = disconnect(bus, mux, error);
        }
    }
    if (result != TAGWAY_DONE || route->mux == TAGWAY_UNSET) {
        return result;
    }

    result = set_channels(bus, route->mux, (uint8_t)(1U << route->channel), error);
    if (result != TAGWAY_DONE) {
        i2c_route_leave(bus, route);
        tagway_error_prefix(error, "its multiplexer");
        return result;
    }
    bus->muxes_to_disconnect |= bit_of(route->mux);
    return TAGWAY_DONE;
}

void i2c_route_leave(struct i2c_bus *bus, const struct i2c_route *route)
{
    struct tagway_error ignored;

    if (route->mux != TAGWAY_UNSET) {
        disconnect(bus, route->mux, &ignored);
    }
}

enum tagway_result i2c_route_exchange(struct i2c_bus *bus, const struct i2c_route *route,
                                      const struct i2c_target *target,
                                      const struct chip_exchange *exchange,
                                      struct tagway_error *error)
{
    enum tagway_result result = i2c_route_enter(bus, route, error);

    if (result == TAGWAY_DONE) {
        result = i2c_adapter_exchange(&bus->adapter, target, exchange, error);
        bus->chips.has_sent = result == TAGWAY_DONE || !chip_failed_by(error, I2C_HELD);
        i2c_route_leave(bus, route);
    }
    return result;
}
