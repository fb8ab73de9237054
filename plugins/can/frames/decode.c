/* From a frame to the tag table. */
#include "can/can_bus.h"
#include "can/canopen/canopen_bus.h"
#include "can/j1939/j1939_bus.h"
#include "can/send/sender.h"

enum {
    VALUE_TEXT_SIZE = 128
};

static bool is_present(const struct member *member, const uint8_t *data, size_t size)
{
    const struct can_tag_settings *settings = member->tag->settings;

    return settings->fault == FAULT_NONE && signal_end(&member->signal) <= size &&
           selectors_hold(&settings->selectors, data, size);
}

static bool is_reserved(const struct member *member, const uint8_t *data)
{
    return member->signal.width > 0 &&
           tag_code_is_reserved(member->tag, signal_read(&member->signal, data));
}

static void trace_member(struct tagway_host *host, const struct member *member, const uint8_t *data)
{
    const struct signal *signal = &member->signal;
    char text[VALUE_TEXT_SIZE] = "invalid";

    if (signal->width == 0) {
        tagway_trace(host, "    %s = \"%.*s\"", member->tag->name, signal->byte_count,
                     (const char *)data + signal->first_byte);
        return;
    }
    if (!is_reserved(member, data)) {
        tagway_describe_raw(member->tag, signal_read(signal, data), text, sizeof text);
    }
    tagway_trace(host, "    %s = %s", member->tag->name, text);
}

static void put_if_present(struct tagway_host *host, const struct member *member,
                           const uint8_t *data, size_t size)
{
    if (!is_present(member, data, size)) {
        return;
    }
    if (is_reserved(member, data)) {
        tagway_put_bad(host, member->tag, TAGWAY_QUALITY_INVALID);
    } else {
        signal_put(host, member->tag, &member->signal, data, size);
    }
    if (tagway_is_traced(host)) {
        trace_member(host, member, data);
    }
}

void decode_message(struct can_bus *bus, struct message *message, const uint8_t *data, size_t size)
{
    const struct member *end = message->members + message->member_count;
    bool is_traced = tagway_is_traced(bus->host);

    for (const struct member *member = message->members; member < end; member++) {
        if (member->is_simple && !is_traced && signal_end(&member->signal) <= size) {
            tagway_put_raw(bus->host, member->tag, signal_read(&member->signal, data));
        } else {
            put_if_present(bus->host, member, data, size);
        }
    }
    tagway_commit(bus->host);

    if (message->drafts != NULL) {
        sender_hear(message, data, size);
    }
    if (bus->exchanges[message->device->index].awaited == message) {
        exchange_end(bus, message->device, TAGWAY_DONE);
    }
}

void decode_prefetch(const struct can_bus *bus, const struct canfd_frame *frame)
{
    const struct message *message = catalog_find(&bus->catalog, frame->can_id);

    /* The core's own part of a tag follows the public one. */
    for (size_t i = 0; message != NULL && i < message->member_count; i++) {
        __builtin_prefetch(message->members[i].tag);
        __builtin_prefetch(message->members[i].tag + 1);
        __builtin_prefetch(message->members[i].tag + 2);
    }
}

void decode_frame(struct can_bus *bus, const struct canfd_frame *frame)
{
    char text[FRAME_TEXT_SIZE];

    if (bus->settings->by_hand.count > 0 &&
        !filter_passes(&bus->settings->by_hand, frame->can_id)) {
        return;
    }
    if (tagway_is_traced(bus->host)) {
        tagway_trace(bus->host, "< %s", frame_format(frame, text));
    }
    if (frame->can_id & CAN_RTR_FLAG) {
        return;
    }

    for (struct message *message = catalog_find(&bus->catalog, frame->can_id); message != NULL;
         message = message->next) {
        decode_message(bus, message, frame->data, frame->len);
    }
    if (bus->j1939 != NULL && (frame->can_id & CAN_EFF_FLAG)) {
        j1939_bus_hear(bus, frame);
    }
    if (bus->canopen != NULL) {
        canopen_bus_hear(bus, frame);
    }
}
