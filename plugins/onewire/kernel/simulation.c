/* Makes the files of each family from the plausible values of its tags. */
#include "onewire/kernel/simulation.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "onewire/kernel/kernel.h"

/* The key that comes and goes at a simulated reader. */
static const onewire_rom visiting_key = UINT64_C(0x00000C0FFEE0) << 8 | FAMILY_DS1990;

static const struct tagway_tag *find_tag(const struct slave *slave, enum reading reading,
                                         unsigned channel)
{
    for (size_t i = 0; i < slave->device->tag_count; i++) {
        const struct onewire_tag_settings *settings = slave->device->tags[i]->settings;

        if (settings->reading == (int)reading && settings->channel == channel) {
            return slave->device->tags[i];
        }
    }
    return NULL;
}

static double value_of(const struct slave *slave, enum reading reading, unsigned channel,
                       double fallback)
{
    const struct tagway_tag *tag = find_tag(slave, reading, channel);

    return tag != NULL ? tagway_simulate_number(tag, tagway_now_ns()) : fallback;
}

static long steps_of(double value, double steps_per_unit)
{
    return lround(fmax(fmin(value * steps_per_unit, INT16_MAX), INT16_MIN));
}

static void put_word(uint8_t *bytes, long word)
{
    bytes[0] = (uint8_t)word;
    bytes[1] = (uint8_t)((unsigned long)word >> 8);
}

static int resolution_of(const struct simulated_slave *model)
{
    return model->resolution != 0 ? model->resolution : FULL_RESOLUTION;
}

static void fill_scratchpad(const struct simulated_slave *model, const struct slave *slave,
                            uint8_t *bytes)
{
    double celsius = value_of(slave, READING_TEMPERATURE, 0, 20);
    long sixteenths = steps_of(celsius, 16);

    put_word(bytes, sixteenths);
    bytes[4] = (uint8_t)((resolution_of(model) - 9) << 5 | 0x1F);
    bytes[6] = (uint8_t)(16 - (sixteenths & 15));

    if (slave->family->code == FAMILY_DS18S20) {
        put_word(bytes, lround(floor((double)(sixteenths + 4) / 8)));
        bytes[4] = 0xFF;
        bytes[6] = (uint8_t)(16 - ((sixteenths + 4) & 15));
    } else if (slave->family->code == FAMILY_DS1825 &&
               (find_tag(slave, READING_COLD_JUNCTION, 0) != NULL || celsius > 125)) {
        put_word(bytes, sixteenths & ~3L);
        put_word(bytes + 2, steps_of(value_of(slave, READING_COLD_JUNCTION, 0, 20), 256) & ~15L);
        bytes[4] = 0xF0;
    }
    bytes[SCRATCHPAD_SIZE - 1] = onewire_crc8(bytes, SCRATCHPAD_SIZE - 1);
}

static int show_bytes(const uint8_t *bytes, size_t count, char *text)
{
    for (size_t i = 0; i < count; i++) {
        snprintf(text + 3 * i, sizeof "00 ", "%02x ", bytes[i]);
    }
    return 3 * (int)count;
}

static int show_thermometer(const struct simulated_slave *model, const struct slave *slave,
                            char *text)
{
    uint8_t bytes[SCRATCHPAD_SIZE] = {0, 0, 0x4B, 0x46, 0, 0xFF, 0, 0x10};

    fill_scratchpad(model, slave, bytes);

    int used = show_bytes(bytes, sizeof bytes, text);
    return used + sprintf(text + used, ": crc=%02x YES\n", bytes[SCRATCHPAD_SIZE - 1]);
}

static int show_counters(const struct slave *slave, char *text)
{
    int used = 0;

    for (unsigned page = 0; page < 4; page++) {
        double value = page < 2 ? 0 : value_of(slave, READING_COUNTER, page - 2, 0);
        uint32_t count = (uint32_t)fmax(fmin(value, UINT32_MAX), 0);
        uint8_t bytes[1 + sizeof count] = {0};

        put_word(bytes + 1, (long)(count & UINT16_MAX));
        put_word(bytes + 3, (long)(count >> 16));
        used += show_bytes(bytes, sizeof bytes, text + used);
        used += sprintf(text + used, "crc=YES c=%u\n", count);
    }
    return used;
}

static int show_ds2438(const struct slave *slave, const char *file, char *text)
{
    if (strcmp(file, "page0") == 0) {
        memset(text, 0, 8);
        text[0] = 0x0F;
        put_word((uint8_t *)text + 5, steps_of(value_of(slave, READING_VIS, 0, 0), 4096));
        return 8;
    }
    if (strcmp(file, "temperature") == 0) {
        return sprintf(text, "%ld\n",
                       steps_of(value_of(slave, READING_TEMPERATURE, 0, 20), 32) * 8);
    }

    enum reading reading = strcmp(file, "vad") == 0 ? READING_VAD : READING_VDD;
    return sprintf(text, "%ld\n", steps_of(value_of(slave, reading, 0, 5), 100));
}

static unsigned bits_of(const struct slave *slave, enum reading reading, bool fallback)
{
    unsigned bits = 0;

    for (unsigned channel = 0; channel < slave->family->channels; channel++) {
        bits |= (unsigned)(value_of(slave, reading, channel, fallback) != 0) << channel;
    }
    return bits;
}

static uint8_t show_switch(const struct simulated_slave *model, const struct slave *slave,
                           const char *file)
{
    unsigned all = (1U << slave->family->channels) - 1;
    unsigned latches = model->is_written ? model->latches : ~bits_of(slave, READING_OUTPUT, false);
    unsigned pins = bits_of(slave, READING_INPUT, true) & latches;
    unsigned asked = all & (strcmp(file, "output") == 0 ? latches : pins);
    unsigned mixed = (pins & 1) | (latches & 1) << 1 | (pins & 2) << 1 | (latches & 2) << 2;

    switch (slave->family->code) {
    case FAMILY_DS2405:
        return (uint8_t)('0' + asked);
    case FAMILY_DS2406:
        return (uint8_t)('0' + (latches & all));
    case FAMILY_DS2408:
        return (uint8_t)(strcmp(file, "status_control") == 0 ? 0x80 : asked);
    default:
        return (uint8_t)(mixed | ~mixed << 4);
    }
}

ssize_t simulation_read(struct onewire_bus *bus, const struct slave *slave, const char *file,
                        char *text, size_t size)
{
    const struct simulated_slave *model = &bus->simulation[slave->device->index];
    char content[KERNEL_FILE_SIZE];
    int length = 1;

    if (strcmp(file, "resolution") == 0) {
        length = sprintf(content, "%d\n", resolution_of(model));
    } else if (slave->family->is_thermometer) {
        length = show_thermometer(model, slave, content);
    } else if (slave->family->code == FAMILY_DS2423) {
        length = show_counters(slave, content);
    } else if (slave->family->code == FAMILY_DS2438) {
        length = show_ds2438(slave, file, content);
    } else {
        content[0] = (char)show_switch(model, slave, file);
    }

    size = (size_t)length < size ? (size_t)length : size;
    memcpy(text, content, size);
    text[size] = '\0';
    return (ssize_t)size;
}

void simulation_write(struct onewire_bus *bus, const struct slave *slave, const char *file,
                      const char *bytes)
{
    struct simulated_slave *model = &bus->simulation[slave->device->index];

    if (strcmp(file, "resolution") == 0) {
        model->resolution = (int)strtol(bytes, NULL, 10);
    } else {
        /* A digit has the bits of its value too. */
        model->latches = (uint8_t)bytes[0];
        model->is_written = true;
    }
}

void simulation_list(const struct onewire_bus *bus, rom_visitor *visit, void *context)
{
    for (size_t i = 0; i < bus->config->device_count; i++) {
        const struct onewire_device_settings *settings = bus->config->devices[i]->settings;

        if (value_of(&bus->slaves[i], READING_PRESENT, 0, true) != 0) {
            visit(context, settings->is_key_reader ? visiting_key : settings->rom);
        }
    }
}
