/* Turns writes into frames, and repeats frames. */
#include "can/send/sender.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "can/j1939/j1939_bus.h"
#include "can/send/tx_frame.h"
#include "common/write_deadline.h"

/* A write that the bus has not acknowledged yet. */
struct pending_write {
    struct draft *draft; /* NULL if there is none */
    struct draft_values before;
    size_t value_count;
};

struct sender {
    struct draft *drafts;
    size_t count;
    struct pending_write *pending_writes; /* by device */
};

/* A tag that is not multiplexed goes out with the message's first draft. */
static struct draft *draft_among(const struct message *message, const struct tagway_tag *tag)
{
    const struct selectors *selectors = &settings_of_tag(tag)->selectors;
    struct draft *draft = message->drafts;

    while (draft != NULL && selectors->count > 0 &&
           !selectors_choose_alike(draft->selectors, selectors)) {
        draft = draft->next;
    }
    return draft;
}

static void append(struct message *message, struct draft *draft)
{
    struct draft **end = &message->drafts;

    while (*end != NULL) {
        end = &(*end)->next;
    }
    *end = draft;
}

static void add_drafts(struct sender *sender, struct message *message, bool multiplexed)
{
    for (size_t i = 0; i < message->member_count; i++) {
        const struct tagway_tag *tag = message->members[i].tag;
        const struct selectors *selectors = &settings_of_tag(tag)->selectors;

        if (!tag->writable || (selectors->count > 0) != multiplexed) {
            continue;
        }

        struct draft *draft = draft_among(message, tag);
        if (draft == NULL) {
            draft = &sender->drafts[sender->count++];
            draft_init(draft, message, selectors);
            append(message, draft);
        }
        draft_adopt(draft, tag);
    }
}

struct sender *sender_new(struct can_bus *bus)
{
    struct sender *sender = calloc(1, sizeof *sender);
    size_t writable = 0;

    if (sender == NULL) {
        return NULL;
    }
    for (size_t i = 0; i < bus->catalog.count; i++) {
        for (size_t j = 0; j < bus->catalog.messages[i].member_count; j++) {
            writable += bus->catalog.messages[i].members[j].tag->writable;
        }
    }
    sender->drafts = calloc(writable + 1, sizeof *sender->drafts);
    sender->pending_writes = calloc(bus->config->device_count + 1, sizeof *sender->pending_writes);
    if (sender->drafts == NULL || sender->pending_writes == NULL) {
        sender_free(sender);
        return NULL;
    }

    for (size_t i = 0; i < bus->catalog.count; i++) {
        add_drafts(sender, &bus->catalog.messages[i], true);
        add_drafts(sender, &bus->catalog.messages[i], false);
    }
    return sender;
}

void sender_free(struct sender *sender)
{
    if (sender != NULL) {
        free(sender->drafts);
        free(sender->pending_writes);
        free(sender);
    }
}

static void take_back(struct pending_write *pending)
{
    if (pending->draft != NULL) {
        pending->draft->values = pending->before;
        pending->draft = NULL;
    }
}

void sender_close(struct can_bus *bus)
{
    for (size_t i = 0; i < bus->config->device_count; i++) {
        take_back(&bus->sender->pending_writes[i]);
    }
}

void sender_hear(struct message *message, const uint8_t *data, size_t size)
{
    /* A J1939 group from another source holds that node's values, not ours. */
    for (struct draft *draft = message->drafts; draft != NULL && !message_is_group(message);
         draft = draft->next) {
        draft_hear(draft, data, size, tagway_now_ns());
    }
}

/* A tag that can be asked for shows what the device says, not what it was told. */
static void publish_sent(struct can_bus *bus, const struct message *message,
                         const struct canfd_frame *frame)
{
    for (size_t i = 0; i < message->member_count; i++) {
        const struct tagway_tag *tag = message->members[i].tag;
        const struct can_tag_settings *settings = tag->settings;

        if (tag->writable && !settings->request && settings->signal.width > 0 &&
            signal_end(&settings->signal) <= frame->len &&
            selectors_hold(&settings->selectors, frame->data, frame->len)) {
            uint64_t raw = signal_read(&settings->signal, frame->data);

            if (!tag_code_is_reserved(tag, raw)) {
                tagway_put_sent(bus->host, tag, raw);
            }
        }
    }
    tagway_commit(bus->host);
}

void sender_hear_echo(struct can_bus *bus, const struct canfd_frame *frame)
{
    const struct message *published = NULL;

    for (size_t i = 0; i < bus->sender->count; i++) {
        const struct draft *draft = &bus->sender->drafts[i];

        if (draft->was_sent && draft->sent_id == frame->can_id && draft->message != published) {
            published = draft->message;
            publish_sent(bus, published, frame);
        }
    }
}

static struct draft *draft_for(struct can_bus *bus, const struct tagway_tag *tag)
{
    const struct can_tag_settings *settings = tag->settings;

    if (!tag_is_in_message(tag)) {
        return NULL;
    }

    const struct message *message = catalog_find(&bus->catalog, catalog_key_of(tag));
    while (message->device != tag->device || message->id != settings->id) {
        message = message->next;
    }
    return draft_among(message, tag);
}

static enum tagway_result get_address_for(struct can_bus *bus, const struct draft *draft,
                                          struct tagway_call *call)
{
    if (!message_is_group(draft->message)) {
        return TAGWAY_DONE;
    }
    if (draft->message->size > CAN_MAX_DLEN) {
        tagway_fail(&call->error, "J1939 messages above 8 bytes cannot be sent");
        return TAGWAY_FAILED;
    }
    return j1939_bus_claim(bus, call);
}

static struct canfd_frame address_frame(struct can_bus *bus, struct draft *draft)
{
    const struct message *message = draft->message;
    canid_t id = message_is_group(message) ? j1939_bus_id_for(bus, message) : message->id;

    draft->was_sent = true;
    draft->sent_id = id;
    return draft_frame(draft, id);
}

/* The draft changes at once, so that a repeat cannot follow the new frame with the old values. */
static enum tagway_result begin_write(struct can_bus *bus, const struct tagway_write *write,
                                      struct pending_write *pending, struct tagway_call *call)
{
    struct draft *draft = draft_for(bus, write->values[0]->tag);
    enum tagway_result result = get_address_for(bus, draft, call);

    if (result != TAGWAY_DONE) {
        return result;
    }
    if (write_is_overdue(write->deadline_ns, call)) {
        return TAGWAY_FAILED;
    }

    *pending = (struct pending_write){draft, draft->values, 0};
    while (pending->value_count < write->count &&
           draft_for(bus, write->values[pending->value_count]->tag) == draft) {
        draft_set(draft, write->values[pending->value_count++]);
    }

    const char *unknown = draft_find_unknown(draft, tagway_now_ns());
    if (unknown != NULL) {
        tagway_fail_because(&call->error, "incomplete_frame",
                            "not sent, since its frame also holds %s, whose value is not known; "
                            "write them together, or set \"initial\"",
                            unknown);
        return TAGWAY_FAILED;
    }

    struct canfd_frame frame = address_frame(bus, draft);
    return exchange_send(bus, write->device, &frame, true, &call->error);
}

enum tagway_result sender_write(struct can_bus *bus, struct tagway_write *write,
                                struct tagway_call *call)
{
    struct exchange *exchange = exchange_for(bus, write->device, call);
    struct pending_write *pending = &bus->sender->pending_writes[write->device->index];
    enum tagway_result result =
        exchange->has_begun ? TAGWAY_DONE : begin_write(bus, write, pending, call);

    if (result == TAGWAY_DONE && exchange->awaits_echo) {
        result = exchange_await(bus, write->device, call);
    }

    if (result == TAGWAY_DONE) {
        for (struct draft *other = pending->draft->message->drafts; other != NULL;
             other = other->next) {
            draft_share(pending->draft, other);
        }
        write->confirmed = pending->value_count;
        pending->draft = NULL;
    } else if (result != TAGWAY_PENDING) {
        take_back(pending);
    }
    return result;
}

void sender_plan(struct can_bus *bus)
{
    for (size_t i = 0; i < bus->sender->count && !tagway_is_single_pass(bus->host); i++) {
        const struct draft *draft = &bus->sender->drafts[i];
        const struct message *message = draft->message;
        int64_t cost_ns = can_bus_frame_ns(bus, message_is_extended(message), message->size);

        tagway_add_job(bus->host, &(struct tagway_job){
                                      .every_ns = draft->send_every_ns,
                                      .cost_ns = cost_ns,
                                      .id = job_id(JOB_REPEAT, i),
                                  });
    }
}

enum tagway_result sender_repeat(struct can_bus *bus, size_t index, struct tagway_call *call)
{
    struct draft *draft = &bus->sender->drafts[index];

    if (!draft->values.is_wanted || draft_find_unknown(draft, tagway_now_ns()) != NULL) {
        return TAGWAY_DONE;
    }

    /* Waiting for an address would hold up the other frames; this one comes again anyway. */
    enum tagway_result result = get_address_for(bus, draft, call);
    if (result != TAGWAY_DONE) {
        return result == TAGWAY_PENDING ? TAGWAY_DONE : result;
    }

    /* The gateway is now the frame's sender, so what it heard before no longer ages. */
    struct canfd_frame frame = address_frame(bus, draft);
    memset(draft->values.owned, 0xFF, frame.len);
    return can_bus_send(bus, &frame, &call->error);
}

void sender_describe(const struct can_bus *bus, size_t index, char *text, size_t size)
{
    const struct message *message = bus->sender->drafts[index].message;
    char id[FRAME_ID_TEXT_SIZE];

    if (message_is_group(message)) {
        snprintf(text, size, "send PGN %u to %s", message_pgn(message), message->device->name);
    } else {
        snprintf(text, size, "send %s to %s", frame_format_id(message->id, id),
                 message->device->name);
    }
}
