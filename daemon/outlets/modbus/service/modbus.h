/* The numbers of the Modbus application protocol. */
#pragma once

#include <stdint.h>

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
    DEVICE_BUSY = 0x06,
    NO_SUCH_UNIT = 0x0A,
    TARGET_FAILED = 0x0B,
};

enum {
    EXCEPTION_FLAG = 0x80,
    /* The kind of ENCAPSULATED request that reads a device's identification. */
    DEVICE_IDENTIFICATION = 14,
    MOST_BITS_READ = 2000,
    MOST_BITS_WRITTEN = 1968,
    MOST_REGISTERS_READ = 125,
    MOST_REGISTERS_WRITTEN = 123,
    MOST_REGISTERS_WRITTEN_WITH_READ = 121,
};

static inline uint16_t word_read(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static inline void word_write(uint8_t *bytes, uint16_t word)
{
    bytes[0] = (uint8_t)(word >> 8);
    bytes[1] = (uint8_t)word;
}
