/* One /dev/i2c-N: plain transfers where the adapter makes them, and SMBus calls where not. */
#pragma once

#include "chip/bus.h"

/* The cause of a failure at an address that a kernel driver has. */
#define I2C_HELD "held_by_kernel"

struct i2c_adapter {
    const char *path;
    int descriptor; /* -1 while closed */
    unsigned long functions;
};

/* A chip, and the way in which it wants to be spoken to. */
struct i2c_target {
    uint16_t address;
    bool ten_bit;
    bool stop_before_read;
    bool pec;
};

enum i2c_detection {
    I2C_ABSENT,
    I2C_PRESENT,
    I2C_HELD_BY_KERNEL,
    /* The adapter has no way of asking that is safe at this address. */
    I2C_NOT_ASKED,
    /* A stuck bus, or an adapter's way of saying that the chip is absent; `error` is set. */
    I2C_TIMED_OUT,
    /* The bus is at fault, and `error` says how. */
    I2C_UNUSABLE
};

/* Returns 0 or -1. The caller closes the descriptor. */
int i2c_adapter_open(struct i2c_adapter *adapter, struct tagway_error *error);

/* Gives TAGWAY_DONE, TAGWAY_FAILED or TAGWAY_PORT_LOST. */
enum tagway_result i2c_adapter_exchange(struct i2c_adapter *adapter,
                                        const struct i2c_target *target,
                                        const struct chip_exchange *exchange,
                                        struct tagway_error *error);

/* Asks whether a chip has this 7-bit address, as i2cdetect does; `by_reading` is its -r. */
enum i2c_detection i2c_adapter_detect(struct i2c_adapter *adapter, uint16_t address,
                                      bool by_reading, struct tagway_error *error);

/* The SMBus packet error code of an exchange; for a read, `in` must have come already. */
uint8_t i2c_pec(uint16_t address, const struct chip_exchange *exchange);
