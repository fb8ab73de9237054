/*
 * Reads thermometers. The first that is due starts a conversion on the whole bus, and each of the
 * others uses that once, while it is recent.
 *
 * Nothing acknowledges a command to convert, and a chip that misses it gives its last result again.
 * Where that result would be old, the chip is therefore told twice.
 */
#include <math.h>

#include "onewire/state.h"

/* Beyond the time that is spent fetching its results, which grows with the bus. */
static const int64_t recent_ns = TAGWAY_SECOND;
static const int64_t old_result_ns = 5 * TAGWAY_SECOND;

int64_t thermometers_conversion_ns(const struct onewire_bus *bus)
{
    int resolution = 0;

    for (size_t i = 0; i < bus->config->device_count; i++) {
        const struct slave *slave = &bus->slaves[i];

        if (slave_is_thermometer(slave) && slave->device->enabled &&
            slave->resolution > resolution) {
            resolution = slave->resolution;
        }
    }
    return scratchpad_conversion_ns(resolution > 0 ? resolution : FULL_RESOLUTION);
}

void thermometers_say_slow(struct onewire_bus *bus, const struct tagway_error *reason)
{
    if (!bus->has_said_slow) {
        tagway_log(bus->host, "thermometers convert one after another: %s", reason->message);
    }
    bus->has_said_slow = true;
}

void thermometers_say_unset(struct onewire_bus *bus, const struct tagway_error *reason)
{
    if (!bus->has_said_unset) {
        tagway_log(bus->host, "thermometers keep their own resolution: %s", reason->message);
    }
    bus->has_said_unset = true;
}

/* Notes a command to convert. Returns whether the result from before it is old. */
static bool note_told(struct slave *slave, int64_t began_ns)
{
    bool is_old = slave->told_ns == 0 || began_ns - slave->told_ns > old_result_ns;

    slave->told_ns = tagway_now_ns();
    return is_old;
}

/* TAGWAY_PENDING if the slave must be told once more. */
static enum tagway_result convert_all(struct onewire_bus *bus, struct slave *slave,
                                      struct tagway_error *error)
{
    int64_t began_ns = tagway_now_ns();
    enum tagway_result result = bus->master->convert_all(bus, slave, error);

    for (size_t i = 0; i < bus->config->device_count; i++) {
        struct slave *other = &bus->slaves[i];

        if (other->converted_ns >= began_ns && note_told(other, began_ns)) {
            other->converted_ns = 0;
            result = other == slave ? TAGWAY_PENDING : result;
        }
    }
    return result;
}

static enum tagway_result await_conversion(struct onewire_bus *bus, struct slave *slave,
                                           struct tagway_call *call)
{
    if (tagway_now_ns() - slave->converted_ns > recent_ns + bus->fetching_ns) {
        slave->converted_ns = 0;
    }
    if (slave->converted_ns == 0) {
        enum tagway_result result = convert_all(bus, slave, &call->error);

        if (result != TAGWAY_DONE) {
            call->resume_ns = 0;
            return result;
        }
        bus->fetching_ns = 0;
    }

    call->resume_ns = slave->converted_ns - tagway_now_ns();
    return call->resume_ns > 0 ? TAGWAY_PENDING : TAGWAY_DONE;
}

/*
 * A chip that lost its power is back at its stored resolution, and may have been read before its
 * conversion ended. It is set up again once; one that will not change is then taken as it is.
 */
static bool keeps_resolution(struct onewire_bus *bus, struct slave *slave, int found)
{
    const struct onewire_device_settings *settings = slave->device->settings;

    if (settings->resolution == TAGWAY_UNSET || found == 0) {
        return true;
    }

    slave->resolution = found;
    if (found == settings->resolution || slave->is_set_up_again) {
        slave->is_set_up_again = found != settings->resolution;
        return true;
    }
    slave->is_set_up_again = true;
    tagway_setup_again(bus->host, slave->device);
    return false;
}

static void publish(struct onewire_bus *bus, const struct tagway_job *job,
                    const struct temperatures *temperatures)
{
    if (isnan(temperatures->temperature)) {
        tagway_count(bus->host, job->device, "no_measurement", 1);
        tagway_trace(bus->host, "%s is invalid: %s", job->device->name, temperatures->why_not);
    }

    for (size_t i = 0; i < job->tag_count; i++) {
        const struct onewire_tag_settings *settings = job->tags[i]->settings;

        if (settings->reading == READING_TEMPERATURE) {
            tagway_put_number(bus->host, job->tags[i], temperatures->temperature);
        } else if (temperatures->has_cold_junction) {
            tagway_put_number(bus->host, job->tags[i], temperatures->cold_junction);
        } else {
            tagway_put_bad(bus->host, job->tags[i], TAGWAY_QUALITY_REFUSED);
        }
    }
}

enum tagway_result thermometer_run(struct onewire_bus *bus, const struct tagway_job *job,
                                   struct tagway_call *call)
{
    struct slave *slave = &bus->slaves[job->device->index];
    struct temperatures temperatures;

    enum tagway_result result = await_conversion(bus, slave, call);
    if (result != TAGWAY_DONE) {
        return result;
    }

    int64_t began_ns = tagway_now_ns();
    result = bus->master->read_thermometer(bus, slave, &temperatures, &call->error);
    if (result == TAGWAY_DONE && slave->converted_ns != 0) {
        bus->fetching_ns += tagway_now_ns() - began_ns;
    }

    bool is_told_once = slave->converted_ns == 0 && note_told(slave, began_ns);
    slave->converted_ns = 0;
    if (result != TAGWAY_DONE) {
        slave->was_silent = true;
        return result;
    }

    /* If it came back during the conversion, it still holds the result of its last, however old. */
    if (slave->was_silent || is_told_once) {
        slave->was_silent = false;
        call->resume_ns = 0;
        return TAGWAY_PENDING;
    }

    if (!keeps_resolution(bus, slave, temperatures.resolution)) {
        tagway_fail_because(&call->error, "setup_lost", "it has lost its resolution");
        return TAGWAY_BUSY;
    }
    publish(bus, job, &temperatures);
    return TAGWAY_DONE;
}
