/* Interprets CANopen's identifiers and codes. */
#include "can/canopen/canopen.h"

bool canopen_pdo_id(uint32_t cob_id, canid_t *id)
{
    *id = cob_id & CANOPEN_PDO_EXTENDED ? (cob_id & CAN_EFF_MASK) | CAN_EFF_FLAG
                                        : cob_id & CAN_SFF_MASK;
    return !(cob_id & CANOPEN_PDO_SWITCHED_OFF) && *id != CANOPEN_NMT;
}

size_t canopen_pdo_size(const struct pdo_mapping *mapping)
{
    size_t bits = 0;

    for (size_t i = 0; i < mapping->count; i++) {
        bits += mapping->entries[i] & 0xFF;
    }
    return (bits + 7) / 8;
}

const char *canopen_service_of(canid_t id)
{
    static const char *const services[16] = {
        NULL,    "emergency", NULL,    "TPDO1",      "RPDO1",       "TPDO2", "RPDO2",    "TPDO3",
        "RPDO3", "TPDO4",     "RPDO4", "SDO answer", "SDO request", NULL,    "heartbeat"};

    return id <= CAN_SFF_MASK && (id & CANOPEN_NODE_MASK) != 0 ? services[id >> 7] : NULL;
}

const char *canopen_emergency_class(uint16_t code)
{
    static const char *const classes[16] = {"error reset",
                                            "generic",
                                            "current",
                                            "voltage",
                                            "temperature",
                                            "hardware",
                                            "software",
                                            "additional modules",
                                            "monitoring",
                                            "external",
                                            [15] = "additional functions"};
    const char *name = code >= 0xFF00 ? "device specific" : classes[code >> 12];

    return name != NULL ? name : "unknown class";
}
