/* The tables of functions and exceptions. */
#include "modbus/protocol/codes.h"

static const struct function functions[] = {
    [READ_COILS] = {TAGWAY_COIL, MODBUS_MAX_READ_BITS, .is_harmless = true},
    [READ_DISCRETES] = {TAGWAY_DISCRETE, MODBUS_MAX_READ_BITS, .is_harmless = true},
    [READ_HOLDING] = {TAGWAY_HOLDING, MODBUS_MAX_READ_REGISTERS, .is_harmless = true},
    [READ_INPUT] = {TAGWAY_INPUT, MODBUS_MAX_READ_REGISTERS, .is_harmless = true},
    [WRITE_COIL] = {TAGWAY_COIL, .most_written = 1},
    [WRITE_REGISTER] = {TAGWAY_HOLDING, .most_written = 1},
    [READ_EXCEPTION_STATUS] = {.is_harmless = true},
    [GET_EVENT_COUNTER] = {.is_harmless = true},
    [GET_EVENT_LOG] = {.is_harmless = true},
    [WRITE_COILS] = {TAGWAY_COIL, .most_written = MODBUS_MAX_WRITE_BITS},
    [WRITE_REGISTERS] = {TAGWAY_HOLDING, .most_written = MODBUS_MAX_WRITE_REGISTERS},
    [REPORT_SERVER_ID] = {.is_harmless = true},
    [READ_FILE_RECORD] = {.is_harmless = true},
    [MASK_WRITE_REGISTER] = {TAGWAY_HOLDING, .most_written = 1},
    [READ_WRITE_REGISTERS] = {TAGWAY_HOLDING, MODBUS_MAX_WR_READ_REGISTERS,
                              MODBUS_MAX_WR_WRITE_REGISTERS},
    [READ_FIFO_QUEUE] = {.is_harmless = true},
};

const struct function *function_of(uint8_t code)
{
    return &functions[code < TAGWAY_COUNT(functions) ? code : 0];
}

const char *exception_name(uint8_t code)
{
    static const char *const names[] = {
        [ILLEGAL_FUNCTION] = "illegal function",
        [ILLEGAL_ADDRESS] = "illegal data address",
        [ILLEGAL_VALUE] = "illegal data value",
        [DEVICE_FAILURE] = "device failure",
        [ACKNOWLEDGED] = "still working",
        [DEVICE_BUSY] = "device busy",
        [MEMORY_PARITY_ERROR] = "memory parity error",
        [NO_GATEWAY_PATH] = "gateway path unavailable",
        [NO_GATEWAY_ANSWER] = "no answer behind the gateway",
    };

    return code < TAGWAY_COUNT(names) && names[code] != NULL ? names[code] : "not a standard code";
}
