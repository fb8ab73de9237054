/*
 * The one way to a device from outside. The gate decides every write, whoever asks:
 *
 *   - The tag must be `writable`, and the value must fit its type, `min` and `max`.
 *   - The tag must be among those that the caller may write.
 *   - A link's target takes no client's write, and a safe value that applies takes no link's.
 *   - A client that is not shown simulated values may not write to a simulated bus.
 *   - All values of a request are checked before any is sent. They go device by device, and the
 *     first failure stops the rest. Each is sent once, and never after the deadline.
 *   - A change to part of a value reads and writes it in one task, with no other write between.
 *   - What was written is read back, and the old value is good for one more round trip at most.
 *   - A tag of the gateway's own has no device to send to. Its owner acts on the record.
 *   - Every write that was asked for is recorded, with its verdict, unless it only repeats.
 *
 * An outlet only says who is asking, and translates the verdict. One gate lasts as long as the
 * gateway. Any thread may call gate_write and gate_forward; the rest is for the main thread.
 */
#pragma once

#include "bus/bus.h"
#include "gate/scope.h"

struct gate;

/* A write or forwarded request that is under way. It ends with its caller's `done`. */
struct gate_ticket;

enum {
    GATE_CLIENT_SIZE = 128
};

enum gate_verdict {
    GATE_OK,
    /* Refused by the gate; nothing was sent. */
    GATE_DENIED, /* this client may not write, or another has claimed the tag */
    GATE_READ_ONLY,
    GATE_OUT_OF_RANGE,
    GATE_QUEUE_FULL,
    /* The device said no, or that it is busy; `error.device_code` may say more. */
    GATE_REFUSED,
    /* It was sent, and not confirmed in time. The device may or may not have taken it. */
    GATE_NO_ANSWER,
    /* It never left: the line was down or not free in time, or an earlier part went wrong. */
    GATE_NOT_SENT,
};

/* "ok", "read_only", ... */
const char *gate_verdict_name(enum gate_verdict verdict);

enum gate_role {
    GATE_CLIENT,
    GATE_LINK,
    GATE_SAFE_STATE
};

struct gate_outcome {
    enum gate_verdict verdict;
    /* Its cause is "usage" for an unknown tag, and for text that is no value of the tag. */
    struct tagway_error error;
    /* How many values the devices have confirmed. Those of one device keep their order. */
    size_t confirmed;
    /* With GATE_OK: the values were written, but `then_read` could not be read afterwards. */
    bool read_has_failed;
    /* For a forwarded request with GATE_OK; it lasts only for the callback. */
    const uint8_t *reply;
    size_t reply_size;
};

/* Who asks, and how to tell them. */
struct gate_caller {
    const char *client;
    int64_t deadline_ns;
    /* Called once, from the main loop, by the deadline at the latest. */
    void (*done)(void *context, const struct gate_outcome *outcome);
    void *context;
    /* The client would take a simulated bus for a real one. */
    bool needs_real_bus;
    enum gate_role role;
    /* A write that has left by the deadline is waited for, so that `done` has its true verdict. */
    bool waits_for_end;
    /* Its outlet's `writable`; NULL for no such limit. It need last only for the call. */
    const struct gate_scope *scope;
};

/*
 * A value in the tag's own unit; VALUE_NONE stands for NaN. Text for a tag that is no string is
 * read as a person would have typed it: a number, true or false, or a state's name.
 */
struct gate_item {
    const char *tag;
    struct value value;
    /* It only repeats an earlier write, and is recorded only if it ends otherwise than that did. */
    bool is_repeat;
    enum gate_verdict earlier_verdict;
};

/* Makes the value to write from what the device holds at that moment. */
struct gate_modifier {
    /* The tag to read first, on the device that is written to. */
    const char *tag;
    /* On the bus's thread, with a copy of `context`. False if the reading is of no use. */
    bool (*apply)(const void *context, const struct reading *present, struct value *value);
    const void *context;
    size_t context_size;
};

struct gate_request {
    const struct gate_item *items;
    size_t count;
    /* May be NULL. With it there is one item, whose value is not looked at. */
    const struct gate_modifier *modifier;
    /* What stands in the record if the modifier never gives a value. */
    struct gate_item as_asked;
    /* Those of these tags that are on a device that was written to are read before `done`. */
    const char *const *then_read;
    size_t then_read_count;
};

struct register_span {
    enum tagway_table table;
    unsigned address;
    unsigned count;
};

/* A Modbus request that is passed on as it is, on a bus whose driver has `forward`. */
struct gate_forward {
    const char *bus;
    /* NULL where `address` names the device. */
    const char *device;
    uint8_t address;
    const uint8_t *pdu;
    size_t pdu_size;
    /* What stands in the record; a NULL tag for a request that changes nothing. */
    struct gate_item as_asked;
    /* What it writes, where that is known. The device's tags there are read back. */
    struct register_span writes;
};

/* One write that was asked for. Its pointers last only for the call. */
struct gate_record {
    int64_t wall_ms;
    const char *tag;
    /* As it was sent, rounded to the device's step; or as it was asked for, if it was refused. */
    struct value value;
    const char *client;
    enum gate_verdict verdict;
};

/* Hears every record, on the main thread. It stays at its address until it is removed. */
struct gate_listener {
    void (*heard)(void *context, const struct gate_record *record);
    void *context;
    /* A safe state has claimed the tag, or given it up. Either function may be NULL. */
    void (*safe_state_changed)(void *context, const struct tag_config *tag);
    struct gate_listener *next;
};

/* NULL on failure. */
struct gate *gate_new(struct loop *loop, struct tagway_error *error);

/* Once its buses have been joined, and it has caught up. Takes NULL. */
void gate_free(struct gate *gate);

/* New requests go to this plant. `buses` has its running buses; both last until the next call. */
void gate_set_plant(struct gate *gate, const struct plant *plant, struct tagway_host *const *buses);

/*
 * Whether a request that is under way needs this bus, which may then not be freed. With `to_send`,
 * only those count that still have the time to send something.
 */
bool gate_needs_bus(struct gate *gate, const struct tagway_host *bus, bool to_send);

/*
 * Claims a tag of the present plant for a link or a safe state, or gives up one such claim. The
 * role below it may then not write the tag. Claims end with the plant.
 */
void gate_claim(struct gate *gate, const struct tag_config *tag, enum gate_role role, bool claims);
bool gate_is_claimed(const struct gate *gate, const struct tag_config *tag, enum gate_role role);

/* Keeps a driver from repeating the tag's last value, until the tag is written again. */
void gate_withhold(struct gate *gate, const struct tag_config *tag);

/* Records the requests that have ended and tells their callers, as the loop's next turn would. */
void gate_catch_up(struct gate *gate);

void gate_listen(struct gate *gate, struct gate_listener *listener);
void gate_unlisten(struct gate *gate, const struct gate_listener *listener);

/* Records a write that an outlet settled itself, because it was denied or names no tag. */
void gate_record(struct gate *gate, const char *tag, struct value value, const char *client,
                 enum gate_verdict verdict);

/* What gate_write would say of one value, without writing or recording it. It rounds the value. */
enum gate_verdict gate_check(const struct tag_config *tag, struct value *value,
                             struct tagway_error *error);

/* All is copied. `done` follows even if the gate refuses. Only the main thread may use the result.
 */
struct gate_ticket *gate_write(struct gate *gate, const struct gate_request *request,
                               const struct gate_caller *caller);
struct gate_ticket *gate_forward(struct gate *gate, const struct gate_forward *request,
                                 const struct gate_caller *caller);

/* Whether the gate found fault with the request itself, as against its bus being full or down. */
bool gate_has_rejected(const struct gate_ticket *ticket);

/* The caller no longer wants `done`. The write still goes its way, and is recorded. */
void gate_abandon(struct gate_ticket *ticket);

/* Likewise, but what has yet to start is taken back, and recorded as not sent. */
void gate_withdraw(struct gate_ticket *ticket);
