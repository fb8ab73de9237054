/*
 * The numbers of the Modbus application protocol, for the drivers and the server. Its limits, such
 * as MODBUS_MAX_READ_REGISTERS, come from libmodbus's header; the library itself is not needed.
 */
#pragma once

#include <modbus.h>

#include <tagway/driver.h>

enum modbus_function {
    READ_COILS = 1,
    READ_DISCRETES = 2,
    READ_HOLDING = 3,
    READ_INPUT = 4,
    WRITE_COIL = 5,
    WRITE_REGISTER = 6,
    READ_EXCEPTION_STATUS = 7,
    DIAGNOSTICS = 8,
    GET_EVENT_COUNTER = 11,
    GET_EVENT_LOG = 12,
    WRITE_COILS = 15,
    WRITE_REGISTERS = 16,
    REPORT_SERVER_ID = 17,
    READ_FILE_RECORD = 20,
    WRITE_FILE_RECORD = 21,
    MASK_WRITE_REGISTER = 22,
    READ_WRITE_REGISTERS = 23,
    READ_FIFO_QUEUE = 24,
    ENCAPSULATED = 43,
};

enum modbus_exception {
    NO_EXCEPTION = 0,
    ILLEGAL_FUNCTION = 0x01,
    ILLEGAL_ADDRESS = 0x02,
    ILLEGAL_VALUE = 0x03,
    DEVICE_FAILURE = 0x04,
    ACKNOWLEDGED = 0x05,
    DEVICE_BUSY = 0x06,
    MEMORY_PARITY_ERROR = 0x08,
    NO_GATEWAY_PATH = 0x0A,
    NO_GATEWAY_ANSWER = 0x0B,
};

enum {
    EXCEPTION_FLAG = 0x80,
    /* The kind of ENCAPSULATED request that reads a device's identification. */
    DEVICE_IDENTIFICATION = 14,
    COIL_ON = 0xFF00,
    ADDRESS_SPACE = 65536,
};

/* What a function does. All zero for one that is unknown. */
struct function {
    enum tagway_table table;
    /* The most registers or bits of that table in one request; 0 if it reads or writes none. */
    uint16_t most_read;
    uint16_t most_written;
    /* A device changes nothing for it. */
    bool is_harmless;
};

const struct function *function_of(uint8_t code);

const char *exception_name(uint8_t code);

static inline uint16_t word_read(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

/* Writes the low 16 bits. */
static inline void word_write(uint8_t *bytes, uint32_t word)
{
    bytes[0] = (uint8_t)(word >> 8);
    bytes[1] = (uint8_t)word;
}
