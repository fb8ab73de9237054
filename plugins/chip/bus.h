/* A bus of chips: the driver operations that I2C and SPI share, on top of one kind of exchange. */
#pragma once

#include <string.h>

#include "chip/frame.h"

/* One transfer with a chip: `out` is written, and then `in` is read. Either may be empty. */
struct chip_exchange {
    const uint8_t *out;
    size_t out_size;
    uint8_t *in;
    size_t in_size;
    /* On SPI, `in_size` bytes that go out while `in` comes. */
    const uint8_t *during;
};

/* The cause of a failure in which no chip answers. */
#define CHIP_ABSENT "absent"

static inline bool chip_failed_by(const struct tagway_error *error, const char *cause)
{
    return error->cause != NULL && strcmp(error->cause, cause) == 0;
}

/* The first member of a driver's state, so that the functions below can be its operations. */
struct chip_bus {
    const struct tagway_bus *config;
    struct tagway_host *host;
    /* Gives TAGWAY_DONE, TAGWAY_FAILED or TAGWAY_PORT_LOST. */
    enum tagway_result (*exchange)(struct chip_bus *bus, const struct tagway_device *device,
                                   const struct chip_exchange *exchange,
                                   struct tagway_error *error);
    /* An estimate of how long an exchange of so many bytes takes. */
    int64_t (*cost_ns)(const struct tagway_device *device, size_t size);

    /* Set by `exchange` once a transfer to the chip itself has begun, even if that then fails. */
    bool has_sent;
    struct chip_model *models; /* by device; NULL on hardware */
    /* By device, for a chip that is one bare word: the bits that were last written as 1. */
    uint64_t *written_ones;
    const struct tagway_tag **job_tags; /* room for the tags of any one device */
};

/*
 * Allocates a driver's state of `size` bytes. It begins with `head`, whose first four members are
 * set, and the rest is zero.
 */
void *chip_bus_new(const struct chip_bus *head, size_t size);
void chip_bus_free(void *state);

/* For `take_over`: keeps what is known of the values that were written. */
void chip_bus_take_over(struct chip_bus *bus, const struct chip_bus *old);

void chip_plan(void *state, const struct tagway_device *device);
void chip_describe_job(void *state, const struct tagway_job *job, char *text, size_t size);
bool chip_needs_setup(void *state, const struct tagway_device *device);
enum tagway_result chip_setup(void *state, const struct tagway_device *device,
                              struct tagway_call *call);
enum tagway_result chip_run(void *state, const struct tagway_job *job, struct tagway_call *call);
enum tagway_result chip_write(void *state, struct tagway_write *write, struct tagway_call *call);
