/* Reads and writes a node's objects by SDO. */
#include <string.h>

#include "can/canopen/node.h"

/* A guess at a node's time to answer, for the plan. */
static const int64_t answer_ns = 2 * TAGWAY_MILLISECOND;

enum tagway_result node_begin(struct can_bus *bus, struct canopen_node *node, bool is_write,
                              struct tagway_call *call)
{
    struct canfd_frame frame = node_request_frame(node);
    enum tagway_result result = exchange_send(bus, node->device, &frame, is_write, call);

    node->is_writing = is_write;
    node->is_probed = false;
    node->asked_ns = tagway_now_ns();
    node->sdo.is_open = result == TAGWAY_DONE;
    return result == TAGWAY_DONE ? node_await(bus, node, call) : result;
}

static void give_up_waiting(struct can_bus *bus, struct canopen_node *node)
{
    sdo_abort(&node->sdo, SDO_ABORT_TIMEOUT);
    node_try_request(bus, node);

    /*
     * A late confirmation would pass for the next write's. No write begins before the setup has had
     * its answers, and a node answers in order.
     */
    if (node->is_writing) {
        node_set_up_again(bus, node);
    }
}

enum tagway_result node_await(struct can_bus *bus, struct canopen_node *node,
                              struct tagway_call *call)
{
    const struct sdo *sdo = &node->sdo;
    bool has_answered = exchange_is_answered(bus, node->device);
    enum tagway_result result = exchange_await(bus, node->device, call);

    if (result == TAGWAY_PENDING) {
        return result;
    }

    if (!has_answered) {
        give_up_waiting(bus, node);
    } else if (result != TAGWAY_DONE) {
        const char *own_cause = sdo->abort_code == SDO_ABORT_TIMEOUT ? "timeout" : "garbled";

        tagway_fail_because(&call->error, result == TAGWAY_REFUSED ? "refused" : own_cause,
                            "%s (SDO abort 0x%08X%s)", sdo_abort_name(sdo->abort_code),
                            sdo->abort_code, result == TAGWAY_REFUSED ? "" : " by the gateway");
    }
    if (result != TAGWAY_DONE) {
        tagway_error_prefix(&call->error, "object %04X:%02X", sdo->object >> 8, sdo->object & 0xFF);
    }
    watch_note_answer(bus, node, has_answered);
    return result;
}

static bool upload_fits(const struct object *object, const struct sdo *sdo)
{
    for (size_t i = 0; i < object->tag_count && !sdo->is_sized; i++) {
        if (signal_end(&settings_of_tag(object->tags[i])->signal) > sdo->size &&
            object->tags[i]->layout.type != TAGWAY_STRING) {
            return false;
        }
    }
    return !sdo->is_sized || object_fits(object, sdo->data, 8 * sdo->size);
}

/* A gateway that may not ask can still learn from the short answers that others get. */
static void overhear(struct can_bus *bus, struct canopen_node *node, const uint8_t *answer)
{
    const struct object *object = objects_find(node, sdo_object_of(answer));

    sdo_upload(&node->sdo, sdo_object_of(answer));
    if (object != NULL && sdo_hear(&node->sdo, answer) == SDO_COMPLETE &&
        upload_fits(object, &node->sdo)) {
        object_put(bus->host, object, node->sdo.data);
    }
}

static void send_next_request(struct can_bus *bus, struct canopen_node *node)
{
    struct canfd_frame frame = node_request_frame(node);
    struct tagway_call ignored;

    /* If it cannot be sent, the transfer times out. */
    exchange_send(bus, node->device, &frame, node->is_writing, &ignored);
}

/* Whoever wrote it: another master may remap a TPDO while the node stays operational. */
static bool confirms_new_setup(const uint8_t *answer)
{
    uint32_t index = sdo_object_of(answer) >> 8;

    return (answer[0] & SDO_COMMAND_MASK) == SDO_DOWNLOAD_ANSWER &&
           (index == CANOPEN_HEARTBEAT_TIME ||
            (index >= CANOPEN_TPDO_PARAMETERS && index <= CANOPEN_LAST_TPDO_INDEX));
}

void node_hear_sdo(struct can_bus *bus, struct canopen_node *node, const uint8_t *answer)
{
    if (bus->cannot_send) {
        overhear(bus, node, answer);
        return;
    }

    if (confirms_new_setup(answer)) {
        node_set_up_again(bus, node);
    }

    enum sdo_event event = sdo_hear(&node->sdo, answer);
    if (event == SDO_GOES_ON && node->is_writing && tagway_now_ns() >= node->write_deadline_ns) {
        sdo_abort(&node->sdo, SDO_ABORT_TIMEOUT);
        event = SDO_BROKEN;
    }

    if (event == SDO_IGNORED) {
        tagway_count(bus->host, node->device, "late_replies", 1);
    } else if (node->is_probed) {
        watch_hear_probe(bus, node, event);
    } else if (event == SDO_GOES_ON) {
        send_next_request(bus, node);
    } else if (event == SDO_BROKEN) {
        node_try_request(bus, node);
        exchange_end(bus, node->device, TAGWAY_FAILED);
    } else {
        exchange_end(bus, node->device, event == SDO_COMPLETE ? TAGWAY_DONE : TAGWAY_REFUSED);
    }
}

void canopen_bus_plan(struct can_bus *bus, const struct tagway_device *device)
{
    const struct canopen_node *node = node_of(bus, device);

    for (size_t i = 0; i < node->object_count; i++) {
        const struct object *object = &node->objects[i];

        tagway_add_job(bus->host, &(struct tagway_job){
                                      device, object->tags, object->tag_count, object->every_ns,
                                      2 * can_bus_frame_ns(bus, false, CAN_MAX_DLEN), answer_ns,
                                      job_id(JOB_OBJECT, i)});
    }
}

/* A TPDO may come only on a change, so an object is asked for whenever none has brought it. */
static bool came_by_recent_tpdo(const struct object *object)
{
    return object->pdo_ns != 0 && object->every_ns < TAGWAY_ONCE &&
           tagway_now_ns() - object->pdo_ns < object->every_ns;
}

static enum tagway_result take_upload(struct can_bus *bus, const struct canopen_node *node,
                                      const struct object *object, struct tagway_error *error)
{
    if (!upload_fits(object, &node->sdo)) {
        tagway_fail_because(
            error, "garbled", "object %04X:%02X has %zu bytes, which do not fit the \"type\" of %s",
            object->key >> 8, object->key & 0xFF, node->sdo.size, object->tags[0]->name);
        return TAGWAY_REFUSED;
    }

    /* A TPDO that has come since the question may be newer than the answer. */
    if (object->pdo_ns < node->asked_ns) {
        object_put(bus->host, object, node->sdo.data);
    }
    return TAGWAY_DONE;
}

enum tagway_result canopen_bus_read(struct can_bus *bus, const struct tagway_device *device,
                                    size_t index, struct tagway_call *call)
{
    struct canopen_node *node = node_of(bus, device);
    const struct object *object = &node->objects[index];
    enum tagway_result result;

    if (exchange_has_begun(bus, device, call)) {
        result = node_await(bus, node, call);
    } else if (came_by_recent_tpdo(object) && !call->probing) {
        return TAGWAY_DONE;
    } else {
        sdo_upload(&node->sdo, object->key);
        result = node_begin(bus, node, false, call);
    }
    return result == TAGWAY_DONE ? take_upload(bus, node, object, &call->error) : result;
}

static void begin_download(struct canopen_node *node, const struct tagway_value *value)
{
    const struct can_tag_settings *settings = value->tag->settings;
    uint8_t data[SDO_KEPT_BYTES] = {0};
    size_t size = signal_end(&settings->signal);

    signal_write_value(&settings->signal, value, data);
    sdo_download(&node->sdo, object_key_of(value->tag), data,
                 value->text != NULL ? strnlen((const char *)data, size) : size);
}

enum tagway_result canopen_bus_write(struct can_bus *bus, struct tagway_write *write,
                                     struct tagway_call *call)
{
    struct canopen_node *node = node_of(bus, write->device);
    enum tagway_result result;

    if (exchange_has_begun(bus, write->device, call)) {
        result = node_await(bus, node, call);
    } else if (node->watch.is_lost) {
        tagway_fail(&call->error, "the node is offline");
        return TAGWAY_FAILED;
    } else {
        begin_download(node, write->values[0]);
        node->write_deadline_ns = write->deadline_ns;
        result = node_begin(bus, node, true, call);
    }

    if (result == TAGWAY_DONE) {
        objects_find(node, object_key_of(write->values[0]->tag))->pdo_ns = 0;
        write->confirmed = 1;
    }
    return result;
}
