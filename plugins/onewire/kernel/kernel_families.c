/* Reads switches, counters and the DS2438 through the files of their kernel drivers. */
#include <math.h>

#include "common/write_deadline.h"
#include "onewire/kernel/kernel.h"
#include "onewire/kernel/w1_slave.h"

enum {
    AGREEMENT_TRIES = 4,
    /* These bits of the DS2408's control register are always 0. */
    DS2408_UNUSED_CONTROL_BITS = 0x70,
    DS2438_PAGE_SIZE = 8,
    DS2438_MEASURES_CURRENT = 0x01,
    DS2438_CURRENT_AT = 5
};

/* These return the byte, or -1. */

static int read_byte(struct onewire_bus *bus, const struct slave *slave, const char *file,
                     struct tagway_error *error)
{
    char text[2];
    ssize_t size = kernel_read_file(bus, slave, file, text, 1, error);

    if (size == 0) {
        return tagway_fail_because(error, "absent", "it does not answer");
    }
    return size < 0 ? -1 : (uint8_t)text[0];
}

static int read_digit(struct onewire_bus *bus, const struct slave *slave, const char *file,
                      struct tagway_error *error)
{
    int digit = read_byte(bus, slave, file, error);

    if (digit >= 0 && (digit < '0' || digit >= '0' + (1 << slave->family->channels))) {
        return tagway_fail_because(error, "garbled", "%s holds no state", file);
    }
    return digit < 0 ? -1 : digit - '0';
}

/*
 * The kernel checks no CRC for this chip. It gives all ones for one that is not there, and zeros on
 * a line that is held low; the control register, whose power-on flag stays set, tells both from
 * data.
 */
static int read_ds2408(struct onewire_bus *bus, const struct slave *slave, const char *file,
                       struct tagway_error *error)
{
    int earlier = -1;
    int byte = read_byte(bus, slave, file, error);

    for (int tries = 0; byte >= 0 && byte != earlier; tries++) {
        if (tries == AGREEMENT_TRIES) {
            return tagway_fail_because(error, "garbled", "no two reads of %s agree", file);
        }
        earlier = byte;
        byte = read_byte(bus, slave, file, error);
    }
    if (byte != 0 && byte != UINT8_MAX) {
        return byte;
    }

    int control = read_byte(bus, slave, "status_control", error);
    if (control >= 0 && (control & DS2408_UNUSED_CONTROL_BITS) != 0) {
        return tagway_fail_because(error, "absent", "it does not answer");
    }
    if (control == 0 && byte == 0) {
        return tagway_fail_because(error, "absent",
                                   "it reads zeros, as on a line that is held low");
    }
    return control < 0 ? -1 : byte;
}

/* From bit 0: pin A, latch A, pin B, latch B; and then the same again, inverted. */
static int read_ds2413(struct onewire_bus *bus, const struct slave *slave, bool latches,
                       struct tagway_error *error)
{
    int state = read_byte(bus, slave, "state", error);

    if (state < 0) {
        return -1;
    }
    if (((state ^ state >> 4) & 0x0F) != 0x0F) {
        return tagway_fail_because(error, "garbled", "its state fails its check");
    }
    state >>= latches ? 1 : 0;
    return (state & 1) | (state >> 1 & 2);
}

/* A bit for each pin's level, or for each output's latch, which is 0 while it conducts. */
static int read_switch(struct onewire_bus *bus, const struct slave *slave, bool latches,
                       struct tagway_error *error)
{
    switch (slave->family->code) {
    case FAMILY_DS2405:
        return read_digit(bus, slave, latches ? "output" : "state", error);
    case FAMILY_DS2406:
        return read_digit(bus, slave, "state", error);
    case FAMILY_DS2408:
        return read_ds2408(bus, slave, latches ? "output" : "state", error);
    default:
        return read_ds2413(bus, slave, latches, error);
    }
}

static int read_counters(struct onewire_bus *bus, const struct slave *slave, double *counters,
                         struct tagway_error *error)
{
    char text[KERNEL_FILE_SIZE + 1];

    if (kernel_read_file(bus, slave, "w1_slave", text, KERNEL_FILE_SIZE, error) < 0) {
        return -1;
    }
    return w1_slave_parse_counters(text, counters, error);
}

/* The page also tells whether the current is being measured, or is left from long ago. */
static int read_ds2438_current(struct onewire_bus *bus, const struct slave *slave, double *steps,
                               struct tagway_error *error)
{
    char text[DS2438_PAGE_SIZE + 1];
    const uint8_t *page = (const uint8_t *)text;
    ssize_t size = kernel_read_file(bus, slave, "page0", text, DS2438_PAGE_SIZE, error);

    if (size != DS2438_PAGE_SIZE) {
        return size < 0 ? -1 : tagway_fail_because(error, "garbled", "page0 is too short");
    }
    *steps = (page[0] & DS2438_MEASURES_CURRENT) != 0
                 ? (double)(int16_t)(page[DS2438_CURRENT_AT + 1] << 8 | page[DS2438_CURRENT_AT])
                 : NAN;
    return 0;
}

static int read_ds2438(struct onewire_bus *bus, const struct slave *slave, enum reading reading,
                       double *value, struct tagway_error *error)
{
    static const double steps_per_unit[READING_COUNT] = {[READING_TEMPERATURE] = 256,
                                                         [READING_VAD] = 100,
                                                         [READING_VDD] = 100,
                                                         [READING_VIS] = 4096};
    double steps = NAN;
    double supply = NAN;

    if ((reading == READING_VIS
             ? read_ds2438_current(bus, slave, &steps, error)
             : kernel_read_number(bus, slave, reading_names[reading], &steps, error)) < 0) {
        return -1;
    }

    /* A line that is held low gives zeros with a right CRC, but a live chip has a supply. */
    if (steps == 0 && kernel_read_number(bus, slave, "vdd", &supply, error) < 0) {
        return -1;
    }
    *value = supply == 0 ? NAN : steps / steps_per_unit[reading];
    return 0;
}

enum tagway_result kernel_read(struct onewire_bus *bus, const struct slave *slave,
                               enum reading reading, double values[MOST_CHANNELS],
                               struct tagway_error *error)
{
    int outcome;

    if (reading == READING_INPUT && slave->family->code == FAMILY_DS2406 &&
        bus->simulation == NULL) {
        tagway_fail(error, "the kernel cannot read the pins of a DS2406; an owserver can");
        return TAGWAY_REFUSED;
    }

    if (reading == READING_INPUT || reading == READING_OUTPUT) {
        outcome = read_switch(bus, slave, reading == READING_OUTPUT, error);
        spread_bits(reading == READING_OUTPUT ? ~(unsigned)outcome : (unsigned)outcome, values);
    } else if (reading == READING_COUNTER) {
        outcome = read_counters(bus, slave, values, error);
    } else {
        outcome = read_ds2438(bus, slave, reading, values, error);
    }
    return outcome < 0 ? kernel_failure(bus, error) : TAGWAY_DONE;
}

enum tagway_result kernel_write_output(struct onewire_bus *bus, const struct slave *slave,
                                       unsigned channel, bool on, int64_t deadline_ns,
                                       struct tagway_call *call)
{
    struct tagway_error *error = &call->error;
    int latches = read_switch(bus, slave, true, error);

    if (latches < 0) {
        call->nothing_sent = true;
        return kernel_failure(bus, error);
    }
    if (write_is_overdue(deadline_ns, call)) {
        return TAGWAY_FAILED;
    }

    latches = on ? latches & ~(1 << channel) : latches | 1 << channel;
    bool takes_digits =
        slave->family->code == FAMILY_DS2405 || slave->family->code == FAMILY_DS2406;
    uint8_t byte = (uint8_t)(takes_digits ? '0' + latches : latches);
    if (kernel_write_file(bus, slave, "output", &byte, 1, error) < 0) {
        return TAGWAY_FAILED;
    }

    /* The others confirm a write themselves; this one is toggled without a word. */
    int found =
        slave->family->code == FAMILY_DS2405 ? read_switch(bus, slave, true, error) : latches;
    if (found >= 0 && found != latches) {
        tagway_fail_because(error, "mismatch", "the output did not switch");
    }
    return found == latches ? TAGWAY_DONE : TAGWAY_FAILED;
}
