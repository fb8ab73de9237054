/* The numbers of CANopen (CiA 301). Pure. */
#pragma once

#include "can/frames/frame.h"

enum {
    /* Identifiers; a node adds its ID to all but the first two. */
    CANOPEN_NMT = 0x000,
    CANOPEN_SYNC = 0x080,
    CANOPEN_EMERGENCY = 0x080,
    CANOPEN_FIRST_TPDO = 0x180,
    CANOPEN_SDO_ANSWER = 0x580,
    CANOPEN_SDO_REQUEST = 0x600,
    CANOPEN_HEARTBEAT = 0x700,
    CANOPEN_NODE_MASK = 0x7F,
    CANOPEN_LAST_NODE_ID = 127,

    CANOPEN_START = 0x01,
    CANOPEN_STOP = 0x02,
    CANOPEN_ENTER_PRE_OPERATIONAL = 0x80,

    CANOPEN_BOOT_UP = 0,
    CANOPEN_STOPPED = 4,
    CANOPEN_OPERATIONAL = 5,
    CANOPEN_PRE_OPERATIONAL = 127,

    CANOPEN_ERROR_REGISTER = 0x1001,
    CANOPEN_ERROR_HISTORY = 0x1003,
    CANOPEN_HEARTBEAT_TIME = 0x1017,
    CANOPEN_TPDO_PARAMETERS = 0x1800,
    CANOPEN_TPDO_MAPPINGS = 0x1A00,
    CANOPEN_LAST_TPDO_INDEX = 0x1BFF,
    CANOPEN_FIRST_APPLICATION_INDEX = 0x2000,

    /* The emergency code of a fault of which nothing more is known. */
    CANOPEN_GENERIC_ERROR = 0x1000,

    CANOPEN_MOST_TPDOS = 32,
    CANOPEN_MOST_MAPPED = 64,
};

/* Flags in a PDO's COB-ID. */
#define CANOPEN_PDO_SWITCHED_OFF (1U << 31)
#define CANOPEN_PDO_EXTENDED (1U << 29)

/* An object's index and subindex in one number, as the upper 24 bits of a mapping have them. */
static inline uint32_t canopen_object(unsigned index, unsigned subindex)
{
    return index << 8 | subindex;
}

struct pdo_mapping {
    canid_t id;
    size_t count;
    uint32_t entries[CANOPEN_MOST_MAPPED]; /* the object, and its bits in the lowest byte */
    /* Only from a file: which TPDO it is, from 0. */
    unsigned number;
};

/* The identifier in a PDO's COB-ID. False if the PDO is switched off. */
bool canopen_pdo_id(uint32_t cob_id, canid_t *id);

/* The bytes that the mapped objects fill. */
size_t canopen_pdo_size(const struct pdo_mapping *mapping);

/* What an identifier is for in the predefined set, such as "heartbeat"; or NULL. */
const char *canopen_service_of(canid_t id);

/* The class of an emergency code, such as "temperature". */
const char *canopen_emergency_class(uint16_t code);
