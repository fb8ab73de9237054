/*
 * The one way to a device from outside. It checks `writable`, `min` and `max`, hands the write to
 * its bus, and tells its listener of every write that was asked for. For the main thread.
 */
#pragma once

#include "bus/bus.h"

struct gate;
struct tag_table;

/* A write or forwarded request that is under way. */
struct gate_ticket;

enum gate_verdict {
    GATE_OK,
    /* Refused by the gate; nothing was sent. */
    GATE_DENIED, /* for gate_record: this client may not write */
    GATE_READ_ONLY,
    GATE_OUT_OF_RANGE,
    GATE_QUEUE_FULL,
    /* The device said no, or that it is busy; `error.device_code` may say more. */
    GATE_REFUSED,
    /* No confirmation in time. The device may or may not have taken it. */
    GATE_NO_ANSWER,
    /* Never sent: an earlier part of the same request went wrong, or it was withdrawn. */
    GATE_NOT_SENT,
};

/* "ok", "read_only", ... */
const char *gate_verdict_name(enum gate_verdict verdict);

struct gate_outcome {
    enum gate_verdict verdict;
    struct tagway_error error;
    /* For a forwarded request with GATE_OK; it lasts only for the callback. */
    const uint8_t *reply;
    size_t reply_size;
};

/* Who asks, and how to tell them. */
struct gate_caller {
    const char *client;
    int64_t timeout_ns;
    /* Called once, from the loop, by the timeout at the latest. The ticket ends with it. */
    void (*done)(void *context, const struct gate_outcome *outcome);
    void *context;
};

/* A value in the tag's own unit; text for a string. VALUE_NONE stands for NaN. */
struct gate_item {
    const struct tag_config *tag;
    struct value value;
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

/* `buses` has one running bus for each of the plant's, and with `table` outlives the gate's use. */
struct gate *gate_new(struct tagway_host *const *buses, struct tag_table *table, struct loop *loop,
                      struct tagway_error *error);

/* Whether no write or forwarded request is under way. */
bool gate_is_idle(const struct gate *gate);

/* Whether any of them may still send something. */
bool gate_has_time_left(const struct gate *gate);

/* Only when it is idle, as it is once its buses have been joined. */
void gate_free(struct gate *gate);

/* There is one listener; NULL removes it. It is called on the main thread. */
void gate_listen(struct gate *gate, void (*heard)(void *context, const struct gate_record *record),
                 void *context);

/* Records a write that was settled without gate_write: denied, unmapped, or forwarded. */
void gate_record(struct gate *gate, const char *tag, struct value value, const char *client,
                 enum gate_verdict verdict);

/* What gate_write would say of one item, without writing or recording it. */
enum gate_verdict gate_check(const struct gate_item *item, struct tagway_error *error);

/*
 * Checks all items, and then writes them device by device, stopping at the first failure. Each is
 * sent once, and never after the timeout. All is copied. Returns NULL with `refusal` set if nothing
 * will be sent; `done` is then not called.
 */
struct gate_ticket *gate_write(struct gate *gate, const struct gate_item *items, size_t count,
                               const struct gate_caller *caller, struct gate_outcome *refusal);

/* Likewise for a request that is passed on as it is, on a bus whose driver has `forward`. */
struct gate_ticket *gate_forward(struct gate *gate, const struct bus_config *bus,
                                 const struct tagway_forward *forward,
                                 const struct gate_caller *caller, struct gate_outcome *refusal);

/* The caller no longer wants `done`. The write still goes its way, and is recorded. */
void gate_abandon(struct gate_ticket *ticket);

/* Likewise, but what has yet to start is taken back, and recorded as not sent. */
void gate_withdraw(struct gate_ticket *ticket);
