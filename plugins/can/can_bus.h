/* A running CAN bus: its link, and the parts that share it. All of it is for the bus's thread. */
#pragma once

#include "can/link/health.h"
#include "can/link/link.h"

/* What one device's present job or write waits for. */
struct exchange {
    bool has_begun;
    /* TAGWAY_PENDING until the answer comes. */
    enum tagway_result result;
    int64_t began_ns;
    int64_t deadline_ns;
    /* The message that was asked for, or NULL. */
    const struct message *awaited;
    /* A written frame that no node has acknowledged yet. */
    bool awaits_echo;
    struct canfd_frame sent;
};

struct can_bus {
    const struct tagway_bus *config;
    const struct can_bus_settings *settings;
    struct tagway_host *host;
    struct link *link;
    /* It is listen-only, or a replay. */
    bool is_mute;

    struct catalog catalog;
    struct exchange *exchanges; /* by device */
    struct health health;
    struct sender *sender;
    struct census *census;
    /* TAGWAY_NEVER unless a scan listens. Each of its steps moves this on. */
    int64_t scan_ends_ns;
    /* NULL unless a device speaks it. */
    struct j1939_bus *j1939;
    struct canopen_bus *canopen;

    struct filter_list filters;
    size_t filters_before_merging;
    bool filters_are_stale;
    struct link_batch batch;
    /* Frames are missing before or among those of the batch. */
    bool has_lost_frames;
};

/* can_bus.c: the operations of the same names. */
void *can_bus_create(const struct tagway_bus *config, struct tagway_host *host,
                     struct tagway_error *error);
void can_bus_destroy(void *state);
int can_bus_open(void *state, struct tagway_error *error);
void can_bus_close(void *state);
int can_bus_receive(void *state, struct tagway_error *error);

/* Asks to be woken for whatever is due next. Every operation ends with this. */
void can_bus_set_timer(struct can_bus *bus);

/* The only way out. TAGWAY_DONE, TAGWAY_FAILED or TAGWAY_PORT_LOST. */
enum tagway_result can_bus_send(struct can_bus *bus, const struct canfd_frame *frame,
                                struct tagway_error *error);

/* For a protocol's own answers, whose failure is only counted. */
bool can_bus_try_send(struct can_bus *bus, const struct canfd_frame *frame);

/* How long a frame of `size` bytes holds the line, as far as the configuration tells. */
int64_t can_bus_frame_ns(const struct can_bus *bus, bool is_extended, size_t size);

/* decode.c */

/* Starts fetching what a frame's tags need: with thousands of messages, little is in the cache. */
void decode_prefetch(const struct can_bus *bus, const struct canfd_frame *frame);

/* Takes a frame that another node sent to the tag table. */
void decode_frame(struct can_bus *bus, const struct canfd_frame *frame);

/* Publishes the signals of a message that lie within `size` bytes. */
void decode_message(struct can_bus *bus, struct message *message, const uint8_t *data, size_t size);

/* kernel_filters.c */

/* Makes room for the filters, and works them out. False when out of memory. */
bool kernel_filters_prepare(struct can_bus *bus);

/* Works out the filters afresh, and gives them to the link. -1 if the link is lost. */
int kernel_filters_install(struct can_bus *bus, struct tagway_error *error);

/* For the protocols, while the filters are being worked out. */
void kernel_filters_add(struct can_bus *bus, struct can_filter filter);

/* Likewise for frames that the gateway writes: the user's filters do not apply to their echo. */
void kernel_filters_add_echo(struct can_bus *bus, struct can_filter filter);

/* The operation `explain`. */
void kernel_filters_explain(void *state, struct tagway_console *console);

/* exchange.c */

/* The device's exchange, which is new at the first step of a call. */
struct exchange *exchange_for(struct can_bus *bus, const struct tagway_device *device,
                              const struct tagway_call *call);

/*
 * Sends a question, or with `is_write` a frame that must not be left waiting in a queue. Returns as
 * can_bus_send does.
 */
enum tagway_result exchange_send(struct can_bus *bus, const struct tagway_device *device,
                                 const struct canfd_frame *frame, bool is_write,
                                 struct tagway_error *error);

/* Gives the device its whole timeout again, since it is getting on with its answer. */
void exchange_prolong(struct can_bus *bus, const struct tagway_device *device);

/* The device has answered: resumes its job or write, to which exchange_await gives `result`. */
void exchange_end(struct can_bus *bus, const struct tagway_device *device,
                  enum tagway_result result);

/* The result if there is one, TAGWAY_PENDING until the deadline, and then a failure. */
enum tagway_result exchange_await(struct can_bus *bus, const struct tagway_device *device,
                                  struct tagway_call *call);

/* Notes that the bus has acknowledged one of our frames. */
void exchange_hear_echo(struct can_bus *bus, const struct canfd_frame *frame);

/* request.c: jobs that ask for a message, by remote frame or J1939 request. */
void request_plan(struct can_bus *bus, const struct tagway_device *device);
enum tagway_result request_run(struct can_bus *bus, size_t index, struct tagway_call *call);
void request_describe(const struct can_bus *bus, size_t index, char *text, size_t size);

/* A job's `id` holds its kind, and an index among the things of that kind. */
enum job_kind {
    JOB_REQUEST,
    JOB_REPEAT,
    JOB_OBJECT,
    JOB_SYNC,
    JOB_KINDS
};

static inline size_t job_id(enum job_kind kind, size_t index)
{
    return index * JOB_KINDS + kind;
}
