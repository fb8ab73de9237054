/* For a server: takes apart the requests that read and write tables, and builds short replies. */
#pragma once

#include "modbus/protocol/pdu.h"

struct request {
    uint8_t function;
    enum tagway_table table;
    /* Empty where the function does not do that. */
    struct span read;
    struct span write;
    /* Into the PDU: registers, packed bits, or the two masks of function 22. */
    const uint8_t *data;
};

/* Each takes any function code. */
bool request_reads_table(uint8_t function);
bool request_writes_table(uint8_t function);

/* Whether a device changes nothing for this PDU, whatever its tables. */
bool request_is_harmless(const uint8_t *pdu, size_t size);

/* Checks lengths and counts. The function must read or write a table. */
enum modbus_exception request_parse(const uint8_t *pdu, size_t size, struct request *request);

/* Each returns the size of the PDU that it has put in `reply`. */
size_t reply_exception(uint8_t function, enum modbus_exception code, uint8_t *reply);

/* The acknowledgement of functions 5, 6, 15, 16 and 22. */
size_t reply_acknowledgement(const uint8_t *pdu, uint8_t *reply);
