/* Applies the kernel's scale, offset and fault flags to a channel. */
#include "sysfs/reading.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "sysfs/channel.h"
#include "sysfs/files.h"
#include "sysfs/quirks.h"
#include "sysfs/sensors.h"

enum {
    NUMBER_SIZE = 64,
    NOT_A_NUMBER = -1,
    NO_TRUE_SCALE = -2
};

const struct quirk *reading_quirk(int folder, const char *channel)
{
    const struct channel_kind *kind = channel_kind_of(channel);
    char driver[NAME_MAX + 1];

    sensor_driver(folder, driver);
    return kind->subsystem == CHANNEL_IIO ? quirk_of(driver, kind->type) : &no_quirk;
}

/* These return 0, an errno, NOT_A_NUMBER or NO_TRUE_SCALE. */

static int read_number(int folder, const char *stem, const char *ending, double *number)
{
    char file[CHANNEL_FILE_SIZE];
    char text[NUMBER_SIZE + 1];

    snprintf(file, sizeof file, "%s%s", stem, ending);
    ssize_t size = sysfs_read(folder, file, text, NUMBER_SIZE);
    if (size < 0) {
        return errno;
    }
    return size < NUMBER_SIZE && sysfs_parse_number(text, number) ? 0 : NOT_A_NUMBER;
}

static int read_shared(int folder, const char *channel, const char *attribute, double *number)
{
    char stems[CHANNEL_MOST_STEMS][CHANNEL_NAME_SIZE];
    size_t count = channel_stems(channel, stems);
    int code = ENOENT;

    for (size_t i = 0; i < count && code == ENOENT; i++) {
        code = read_number(folder, stems[i], attribute, number);
    }
    return code;
}

/* ENODATA if the flag is set. Few drivers have one. */
static int check_flag(int folder, const char *stem, const char *ending)
{
    double flag = 0;
    int code = read_number(folder, stem, ending, &flag);

    if (code != 0 && code != ENOENT) {
        return code;
    }
    return flag != 0 ? ENODATA : 0;
}

/* Those of hwmon; and of IIO, an open circuit and an input beyond the supply. */
static int check_faults(int folder, const char *channel)
{
    if (channel_kind_of(channel)->subsystem == CHANNEL_HWMON) {
        return check_flag(folder, channel, "_fault");
    }

    int code = check_flag(folder, "fault", "_oc");
    return code != 0 ? code : check_flag(folder, "fault", "_ovuv");
}

static int read_hwmon(int folder, const char *channel, double *number)
{
    int code = read_number(folder, channel, "_input", number);

    return code == ENOENT ? read_number(folder, channel, "_average", number) : code;
}

static int read_raw(int folder, const char *channel, const struct quirk *quirk, double *number)
{
    int code = read_number(folder, channel, "_raw", number);

    if (code == 0 && quirk->full_ratio != 0 && (*number <= 0 || *number >= quirk->full_ratio)) {
        return ENODATA;
    }
    return code;
}

/* The offset comes before the scale, so that a device that goes meanwhile fails the read. */
static int read_iio(int folder, const char *channel, enum reading_form form, double *number)
{
    const struct quirk *quirk = reading_quirk(folder, channel);
    const struct quirk *applied = form == READING_CORRECTED ? quirk : &no_quirk;
    double offset = applied->offset;
    double scale = NAN;

    if (form == READING_RAW) {
        return read_raw(folder, channel, quirk, number);
    }

    int code = read_number(folder, channel, "_input", number);
    if (code != ENOENT) {
        *number = quirk_correct(applied, *number);
        return code;
    }

    code = offset == 0 ? read_shared(folder, channel, "offset", &offset) : 0;
    if (code == 0 || code == ENOENT) {
        code = read_shared(folder, channel, "scale", &scale);
    }
    if (code == 0) {
        code = read_raw(folder, channel, quirk, number);
    }
    if (code != 0) {
        return code;
    }

    *number = (*number + offset) * quirk_correct(applied, scale);
    return applied->full_ratio != 0 ? NO_TRUE_SCALE : 0;
}

static bool has_file(int folder, const char *stem, const char *ending)
{
    char file[CHANNEL_FILE_SIZE];

    snprintf(file, sizeof file, "%s%s", stem, ending);
    return faccessat(folder, file, F_OK, 0) == 0;
}

bool reading_has_unit(int folder, const char *channel)
{
    double scale;

    return !has_file(folder, channel, "_raw") || has_file(folder, channel, "_input") ||
           (read_shared(folder, channel, "scale", &scale) != ENOENT &&
            reading_quirk(folder, channel)->full_ratio == 0);
}

static const char *cause_of(int code)
{
    switch (code) {
    case ENXIO:
    case EREMOTEIO:
    case ENODEV:
        return "absent";
    case ETIMEDOUT:
        return "timeout";
    default:
        return NULL;
    }
}

static enum tagway_result explain(int folder, const char *channel, int code,
                                  struct tagway_error *error)
{
    if (code == NO_TRUE_SCALE) {
        tagway_fail(error,
                    "the kernel's scale for %s ignores the board's reference resistor; \"raw: "
                    "true\" gives the ratio to it",
                    channel);
        return TAGWAY_REFUSED;
    }
    if (code == ENOENT && !reading_has_unit(folder, channel)) {
        tagway_fail(error, "the kernel has no scale for %s; \"raw: true\" gives its bare number",
                    channel);
        return TAGWAY_REFUSED;
    }
    if (code == ENOENT) {
        tagway_fail(error, "it has no channel %s; \"tagway scan\" lists them", channel);
        return TAGWAY_REFUSED;
    }
    if (code == NOT_A_NUMBER) {
        tagway_fail_because(error, "garbled", "a file of %s holds no number", channel);
        return TAGWAY_FAILED;
    }

    errno = code;
    tagway_fail_errno(error, "cannot read %s", channel);
    error->cause = cause_of(code);
    return code == EBUSY || code == EAGAIN ? TAGWAY_BUSY : TAGWAY_FAILED;
}

enum tagway_result reading_take(int folder, const char *channel, enum reading_form form,
                                double *value, struct tagway_error *error)
{
    const struct channel_kind *kind = channel_kind_of(channel);
    double number = NAN;
    int code = kind->subsystem == CHANNEL_IIO ? read_iio(folder, channel, form, &number)
                                              : read_hwmon(folder, channel, &number);

    /* The flags are those of the read just made. Some drivers fail it with EIO on a fault. */
    if (code == 0 || code == EIO || code == NO_TRUE_SCALE) {
        int fault = check_faults(folder, channel);

        code = fault != 0 ? fault : code;
    }

    /* So drivers say that a channel is switched off, or that its thermocouple is open. */
    if (code == ENODATA || code == EINVAL || code == ERANGE) {
        *value = NAN;
        return TAGWAY_DONE;
    }
    if (code != 0) {
        return explain(folder, channel, code, error);
    }

    *value = form == READING_RAW ? number : channel_convert(kind, number);
    return TAGWAY_DONE;
}
