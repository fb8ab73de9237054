/* Decodes TPDOs by their mapping. */
#include "can/canopen/node.h"

static struct tpdo **chain_of(struct can_bus *bus, canid_t id)
{
    return &bus->canopen->tpdos[id & CAN_SFF_MASK];
}

static bool brings_a_tag(const struct canopen_node *node, const struct pdo_mapping *mapping)
{
    for (size_t i = 0; i < mapping->count; i++) {
        if (objects_find(node, mapping->entries[i] >> 8) != NULL) {
            return true;
        }
    }
    return false;
}

void tpdo_add(struct can_bus *bus, struct canopen_node *node, const struct pdo_mapping *mapping)
{
    if (node->tpdo_count == CANOPEN_MOST_TPDOS || !brings_a_tag(node, mapping)) {
        return;
    }

    struct tpdo *tpdo = &node->tpdos[node->tpdo_count++];
    *tpdo = (struct tpdo){*mapping, node, *chain_of(bus, mapping->id)};
    *chain_of(bus, mapping->id) = tpdo;
    bus->canopen->tpdo_changes++;
}

void tpdo_forget_all(struct can_bus *bus, struct canopen_node *node)
{
    while (node->tpdo_count > 0) {
        const struct tpdo *tpdo = &node->tpdos[--node->tpdo_count];
        struct tpdo **link = chain_of(bus, tpdo->mapping.id);

        while (*link != tpdo) {
            link = &(*link)->next;
        }
        *link = tpdo->next;
        bus->canopen->tpdo_changes++;
    }
}

void node_set_up_again(struct can_bus *bus, struct canopen_node *node)
{
    if (!bus->cannot_send) {
        tpdo_forget_all(bus, node);
        node->setup.is_outdated = true;
        tagway_setup_again(bus->host, node->device);
    }
}

/* A client maps a TPDO by writing a count of 0, the entries, and their count. */
static bool contradicts(const struct pdo_mapping *mapping, uint32_t object, uint32_t value)
{
    unsigned subindex = object & 0xFF;

    if (object >> 8 != CANOPEN_TPDO_MAPPINGS + mapping->number) {
        return false;
    }
    if (subindex == 0) {
        return (uint8_t)value != 0 && (uint8_t)value != mapping->count;
    }
    return subindex <= mapping->count && value != 0 && value != mapping->entries[subindex - 1];
}

void tpdo_overhear_request(struct can_bus *bus, struct canopen_node *node, const uint8_t *request)
{
    if ((request[0] & (SDO_COMMAND_MASK | SDO_EXPEDITED)) != (SDO_DOWNLOAD | SDO_EXPEDITED)) {
        return;
    }
    for (struct tpdo *tpdo = node->tpdos; tpdo < node->tpdos + node->tpdo_count; tpdo++) {
        if (!tpdo->is_remapped && contradicts(&tpdo->mapping, sdo_object_of(request),
                                              (uint32_t)little_read(request + 4, 4))) {
            tpdo->is_remapped = true;
            tagway_log(bus->host,
                       "TPDO %u of %s is no longer read: another client has mapped it otherwise "
                       "than its file; use that client's DCF",
                       tpdo->mapping.number + 1, node->device->name);
        }
    }
}

static void take_entry(struct can_bus *bus, struct object *object, const uint8_t *frame,
                       unsigned start, unsigned bits)
{
    uint8_t data[SDO_KEPT_BYTES] = {0};

    for (unsigned done = 0; done < bits; done += 8) {
        struct signal byte = signal_at(start + done, (unsigned)smaller(bits - done, 8), false);

        data[done / 8] = (uint8_t)signal_read(&byte, frame);
    }
    if (object_fits(object, data, bits)) {
        object_put(bus->host, object, data);
        object->pdo_ns = tagway_now_ns();
    }
}

static void decode(struct can_bus *bus, const struct tpdo *tpdo, const struct canfd_frame *frame)
{
    const struct pdo_mapping *mapping = &tpdo->mapping;
    size_t size = canopen_pdo_size(mapping);
    unsigned start = 0;

    /* A node may pad its PDO. But if the mapping comes from a file, the file is probably wrong. */
    if (frame->len < size || (frame->len > size && bus->cannot_send)) {
        tagway_count(bus->host, tpdo->node->device, "pdo_length_errors", 1);
        return;
    }

    for (size_t i = 0; i < mapping->count; i++) {
        struct object *object = objects_find(tpdo->node, mapping->entries[i] >> 8);
        unsigned bits = mapping->entries[i] & 0xFF;

        if (object != NULL && bits > 0) {
            take_entry(bus, object, frame->data, start, bits);
        }
        start += bits;
    }
}

/* A node that was last heard to be not operational may have been given another mapping since. */
static bool is_trusted(const struct can_bus *bus, const struct canopen_node *node)
{
    const struct node_watch *watch = &node->watch;

    return !watch->is_lost && (bus->cannot_send || watch->period_ns == 0 || watch->state < 0 ||
                               watch->state == CANOPEN_OPERATIONAL);
}

void tpdo_hear(struct can_bus *bus, const struct canfd_frame *frame)
{
    for (const struct tpdo *tpdo = *chain_of(bus, frame->can_id); tpdo != NULL; tpdo = tpdo->next) {
        if (tpdo->mapping.id == frame->can_id && !tpdo->is_remapped &&
            is_trusted(bus, tpdo->node)) {
            decode(bus, tpdo, frame);
        }
    }
}
