/* Asks a node how it is set up, each time that it appears: its file shows only the defaults. */
#include "can/canopen/node.h"

enum {
    /* Every node may have these; after them, the first that is missing ends the list. */
    PREDEFINED_TPDOS = 4,
    COB_ID_SUBINDEX = 1,
};

static uint32_t question_of(const struct node_setup *setup)
{
    switch (setup->stage) {
    case SETUP_HEARTBEAT:
        return canopen_object(CANOPEN_HEARTBEAT_TIME, 0);
    case SETUP_ERROR_REGISTER:
        return canopen_object(CANOPEN_ERROR_REGISTER, 0);
    case SETUP_LAST_ERROR:
        return canopen_object(CANOPEN_ERROR_HISTORY, 1);
    case SETUP_TPDO_ID:
        return canopen_object(CANOPEN_TPDO_PARAMETERS + setup->tpdo_number, COB_ID_SUBINDEX);
    case SETUP_TPDO_COUNT:
        return canopen_object(CANOPEN_TPDO_MAPPINGS + setup->tpdo_number, 0);
    default:
        return canopen_object(CANOPEN_TPDO_MAPPINGS + setup->tpdo_number,
                              (unsigned)setup->mapping.count + 1);
    }
}

static enum setup_stage next_tpdo(struct node_setup *setup)
{
    return ++setup->tpdo_number < CANOPEN_MOST_TPDOS ? SETUP_TPDO_ID : SETUP_DONE;
}

static enum setup_stage take_tpdo_answer(struct can_bus *bus, struct canopen_node *node,
                                         bool exists, uint32_t value)
{
    struct node_setup *setup = &node->setup;
    struct pdo_mapping *mapping = &setup->mapping;

    if (!exists) {
        bool is_past_last = setup->stage == SETUP_TPDO_ID && setup->tpdo_number >= PREDEFINED_TPDOS;

        return is_past_last ? SETUP_DONE : next_tpdo(setup);
    }
    if (setup->stage == SETUP_TPDO_ID) {
        mapping->count = 0;
        return canopen_pdo_id(value, &mapping->id) ? SETUP_TPDO_COUNT : next_tpdo(setup);
    }
    if (setup->stage == SETUP_TPDO_COUNT) {
        setup->entry_count = value & 0xFF;
        return setup->entry_count >= 1 && setup->entry_count <= CANOPEN_MOST_MAPPED
                   ? SETUP_TPDO_ENTRY
                   : next_tpdo(setup);
    }

    mapping->entries[mapping->count++] = value;
    if (mapping->count < setup->entry_count) {
        return SETUP_TPDO_ENTRY;
    }
    tpdo_add(bus, node, mapping);
    return next_tpdo(setup);
}

static void put_error(struct can_bus *bus, const struct canopen_node *node, enum node_fact fact,
                      uint64_t value)
{
    if (!node->setup.has_heard_emergency) {
        watch_put(bus, node, fact, value);
    }
}

/* An abort is an answer too: most of these objects are optional. */
static enum setup_stage take_answer(struct can_bus *bus, struct canopen_node *node, bool exists)
{
    enum setup_stage after_errors = node->object_count > 0 ? SETUP_TPDO_ID : SETUP_DONE;
    uint32_t value = exists ? (uint32_t)little_read(node->sdo.data, 4) : 0;

    switch (node->setup.stage) {
    case SETUP_HEARTBEAT:
        watch_set_period(node, (uint16_t)value * TAGWAY_MILLISECOND);
        watch_show_state(bus, node);
        return SETUP_ERROR_REGISTER;
    case SETUP_ERROR_REGISTER:
        if (exists) {
            put_error(bus, node, NODE_EMERGENCY_REGISTER, (uint8_t)value);
        }
        if (exists && (uint8_t)value == 0) {
            put_error(bus, node, NODE_EMERGENCY_CODE, 0);
        }
        return (uint8_t)value != 0 ? SETUP_LAST_ERROR : after_errors;
    case SETUP_LAST_ERROR:
        put_error(bus, node, NODE_EMERGENCY_CODE,
                  (uint16_t)value != 0 ? (uint16_t)value : CANOPEN_GENERIC_ERROR);
        return after_errors;
    default:
        return take_tpdo_answer(bus, node, exists, value);
    }
}

static enum tagway_result ask(struct can_bus *bus, struct canopen_node *node,
                              struct tagway_call *call)
{
    sdo_upload(&node->sdo, question_of(&node->setup));
    return node_begin(bus, node, false, call);
}

/* The start comes first, since a stopped node answers nothing. */
static enum tagway_result begin(struct can_bus *bus, struct canopen_node *node,
                                struct tagway_call *call)
{
    const uint8_t command[] = {CANOPEN_START, node->id};
    struct canfd_frame frame = frame_of(CANOPEN_NMT, command, sizeof command);
    enum tagway_result result = TAGWAY_DONE;

    tpdo_forget_all(bus, node);
    node->setup = (struct node_setup){SETUP_HEARTBEAT};
    if (settings_of_device(node->device)->nmt_start && node->watch.wants_start) {
        result = can_bus_send(bus, &frame, &call->error);
    }
    return result == TAGWAY_DONE ? ask(bus, node, call) : result;
}

enum tagway_result canopen_bus_setup(struct can_bus *bus, const struct tagway_device *device,
                                     struct tagway_call *call)
{
    struct canopen_node *node = node_of(bus, device);

    if (!exchange_has_begun(bus, device, call)) {
        return begin(bus, node, call);
    }

    enum tagway_result result = node_await(bus, node, call);
    if (result != TAGWAY_DONE && result != TAGWAY_REFUSED) {
        return result;
    }
    if (node->setup.is_outdated) {
        return begin(bus, node, call);
    }

    node->watch.wants_start = false;
    node->setup.stage = take_answer(bus, node, result == TAGWAY_DONE);
    return node->setup.stage == SETUP_DONE ? TAGWAY_DONE : ask(bus, node, call);
}
