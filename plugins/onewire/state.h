/* A running 1-Wire bus, and what the driver asks of its master: the kernel, or an owserver. */
#pragma once

#include "onewire/scratchpad.h"
#include "onewire/settings.h"

enum {
    MOST_KEYS = 32
};

/* The keys that a reader saw in one look. */
struct keys {
    onewire_rom roms[MOST_KEYS];
    size_t count;
};

struct slave {
    const struct tagway_device *device;
    onewire_rom rom;
    const struct family *family;

    /* When the conversion that a thermometer has not been read for yet ends; 0 if there is none. */
    int64_t converted_ns;
    /* When it was last told to convert; 0 if never. */
    int64_t told_ns;
    /* The resolution that it is thought to have. */
    int resolution;
    bool is_set_up_again;
    /* It has failed since its last answer, and so may not have heard the command to convert. */
    bool was_silent;

    struct keys keys;
    char last_key[ROM_TEXT_SIZE];
};

struct onewire_bus {
    const struct tagway_bus *config;
    const struct onewire_bus_settings *settings;
    struct tagway_host *host;
    const struct master *master;
    struct slave *slaves; /* by device */
    size_t thermometer_count;
    int64_t fetching_ns; /* spent on fetching the results of the last common conversion */
    const struct tagway_tag **job_tags; /* room for the tags of any one device */
    bool has_said_slow;
    bool has_said_unset;

    /* The kernel's master. */
    int root;                           /* -1 while closed */
    struct simulated_slave *simulation; /* by device; NULL on hardware */

    /* An owserver. */
    struct transport server;
    char *payload; /* of the last reply; OWNET_MAX_PAYLOAD bytes and a NUL */
};

typedef void rom_visitor(void *context, onewire_rom rom);

struct master {
    int (*open)(struct onewire_bus *bus, struct tagway_error *error);
    void (*close)(struct onewire_bus *bus);

    /* Calls `visit` for each device that is there. */
    enum tagway_result (*list)(struct onewire_bus *bus, rom_visitor *visit, void *context,
                               struct tagway_error *error);

    /* Has `slave` convert with all that can join it, and sets their `converted_ns`; or does not. */
    enum tagway_result (*convert_all)(struct onewire_bus *bus, const struct slave *slave,
                                      struct tagway_error *error);

    /* Makes a conversion of its own, unless the slave has a `converted_ns`. */
    enum tagway_result (*read_thermometer)(struct onewire_bus *bus, const struct slave *slave,
                                           struct temperatures *temperatures,
                                           struct tagway_error *error);
    enum tagway_result (*set_resolution)(struct onewire_bus *bus, const struct slave *slave,
                                         int resolution, struct tagway_error *error);

    /* Every channel of a switch, counter or DS2438, in °C, V, counts, or 0 and 1; or NaN. */
    enum tagway_result (*read)(struct onewire_bus *bus, const struct slave *slave,
                               enum reading reading, double values[MOST_CHANNELS],
                               struct tagway_error *error);

    /* An output that is on conducts, and so pulls its pin low. Not sent after the deadline. */
    enum tagway_result (*write_output)(struct onewire_bus *bus, const struct slave *slave,
                                       unsigned channel, bool on, int64_t deadline_ns,
                                       struct tagway_call *call);
};

extern const struct master kernel_master;
extern const struct master owserver_master;

/* Gives each channel its bit. */
static inline void spread_bits(unsigned bits, double values[MOST_CHANNELS])
{
    for (unsigned channel = 0; channel < MOST_CHANNELS; channel++) {
        values[channel] = bits >> channel & 1;
    }
}

static inline bool slave_is_thermometer(const struct slave *slave)
{
    return slave->family != NULL && slave->family->is_thermometer;
}

/* Operations of the driver. */
void onewire_plan(void *state, const struct tagway_device *device);
void onewire_describe_job(void *state, const struct tagway_job *job, char *text, size_t size);
enum tagway_result onewire_run(void *state, const struct tagway_job *job, struct tagway_call *call);

/* Runs the job of a thermometer. */
enum tagway_result thermometer_run(struct onewire_bus *bus, const struct tagway_job *job,
                                   struct tagway_call *call);

/* For a master that may not write. Each logs, once, what thermometers do instead, and why. */
void thermometers_say_slow(struct onewire_bus *bus, const struct tagway_error *reason);
void thermometers_say_unset(struct onewire_bus *bus, const struct tagway_error *reason);

/* The time that the slowest thermometer of the bus needs. */
int64_t thermometers_conversion_ns(const struct onewire_bus *bus);

extern const struct tagway_tool onewire_scan;
