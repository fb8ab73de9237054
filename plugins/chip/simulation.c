/* Answers exchanges as the chips of a bus would, with plausible values. What is written stays. */
#include "chip/simulation.h"

#include "common/allocate.h"

/* What was last written to a tag's word. */
struct cell {
    bool is_written;
    uint8_t bytes[TAGWAY_MAX_STRING];
};

struct chip_model {
    uint8_t command[CHIP_MAX_COMMAND]; /* the last one */
    size_t command_size;
    struct cell *cells; /* by tag */
};

struct chip_model *chip_simulation_new(const struct tagway_bus *bus)
{
    size_t size = bus->device_count * sizeof(struct chip_model);

    for (size_t i = 0; i < bus->device_count; i++) {
        size += bus->devices[i]->tag_count * sizeof(struct cell);
    }

    /* One block: a model for each device, and then all their cells. */
    struct chip_model *models = allocate(size);
    for (size_t i = 0, used = 0; i < bus->device_count; i++) {
        models[i].cells = (struct cell *)(models + bus->device_count) + used;
        used += bus->devices[i]->tag_count;
    }
    return models;
}

static const struct cell *cell_of(const struct chip_bus *bus, const struct tagway_tag *tag)
{
    size_t index = 0;

    while (tag->device->tags[index] != tag) {
        index++;
    }
    return &bus->models[tag->device->index].cells[index];
}

void chip_simulation_take_over(struct chip_bus *bus, const struct chip_bus *old)
{
    for (size_t i = 0; bus->config->simulate && i < bus->config->device_count; i++) {
        const struct tagway_device *device = bus->config->devices[i];

        for (size_t j = 0; j < device->tag_count; j++) {
            const struct tagway_tag *earlier = tagway_earlier_tag(bus->host, device->tags[j]);

            if (earlier != NULL && chip_same_word(earlier, device->tags[j])) {
                bus->models[i].cells[j] = *cell_of(old, earlier);
            }
        }
    }
}

static bool begins_with(const uint8_t *bytes, size_t size, const struct tagway_list *list)
{
    uint8_t start[CHIP_MAX_COMMAND];

    return size >= list->count &&
           (list->count == 0 || memcmp(bytes, start, chip_list_bytes(list, start)) == 0);
}

/* False if the write is not one of this tag's word. */
static bool store(struct cell *cell, const struct tagway_tag *tag,
                  const struct chip_exchange *exchange)
{
    const struct chip_device *chip = tag->device->settings;
    const struct chip_tag *settings = tag->settings;
    uint8_t prefix[CHIP_MAX_COMMAND];
    uint8_t data[CHIP_MAX_DATA];
    size_t prefix_size = chip_write_prefix(tag, prefix);
    size_t size = (size_t)settings->byte + tag->layout.size;

    if (exchange->out_size < prefix_size + chip_wire_size(&chip->crc, size) ||
        memcmp(exchange->out, prefix, prefix_size) != 0 ||
        !chip_strip_crcs(&chip->crc, exchange->out + prefix_size, size, data)) {
        return false;
    }
    memcpy(cell->bytes, data + settings->byte, tag->layout.size);
    cell->is_written = true;
    return true;
}

static void take_write(struct chip_model *model, const struct tagway_device *device,
                       const struct chip_exchange *exchange)
{
    bool is_stored = false;

    for (size_t i = 0; i < device->tag_count; i++) {
        is_stored |=
            device->tags[i]->writable && store(&model->cells[i], device->tags[i], exchange);
    }
    if (!is_stored && exchange->out_size <= CHIP_MAX_COMMAND) {
        memcpy(model->command, exchange->out, exchange->out_size);
        model->command_size = exchange->out_size;
    }
}

static bool points_at(const struct chip_device *chip, const struct chip_exchange *exchange,
                      int64_t address)
{
    uint8_t pointer[sizeof(uint16_t)];

    return chip_pointer_bytes(chip, address, CHIP_READ, pointer) == exchange->out_size &&
           memcmp(pointer, exchange->out, exchange->out_size) == 0;
}

static bool follows_its_command(const struct chip_model *model, const struct chip_tag *settings)
{
    return settings->command.count == 0 ||
           (settings->command.count == model->command_size &&
            begins_with(model->command, model->command_size, &settings->command));
}

static void put_tag(const struct cell *cell, const struct tagway_tag *tag, uint8_t *data)
{
    const struct chip_tag *settings = tag->settings;
    uint8_t *bytes = data + settings->byte;

    if (!cell->is_written) {
        tagway_simulate_bytes(tag, tagway_now_ns(), bytes);
    } else if (tag->layout.is_field) {
        tagway_raw_to_bytes(&tag->layout, tagway_raw_from_bytes(&tag->layout, cell->bytes), bytes);
    } else {
        memcpy(bytes, cell->bytes, tag->layout.size);
    }
}

/* Writable tags come last, so that what was written shows even where another tag overlaps. */
static void put_tags(const struct chip_model *model, const struct tagway_device *device,
                     const struct chip_exchange *exchange, bool writable, uint8_t *data)
{
    for (size_t i = 0; i < device->tag_count; i++) {
        const struct chip_tag *settings = device->tags[i]->settings;

        if (device->tags[i]->writable == writable && follows_its_command(model, settings) &&
            points_at(device->settings, exchange, settings->register_address) &&
            begins_with(exchange->during, exchange->during != NULL ? exchange->in_size : 0,
                        &settings->send)) {
            put_tag(&model->cells[i], device->tags[i], data);
        }
    }
}

static void put_step(const struct chip_device *chip, const struct chip_exchange *exchange,
                     const struct chip_step *step, uint8_t *data)
{
    if (points_at(chip, exchange, step->register_address)) {
        chip_step_apply(step, data);
    }
}

static void put_steps(const struct chip_model *model, const struct tagway_device *device,
                      const struct chip_exchange *exchange, uint8_t *data)
{
    const struct chip_device *chip = device->settings;
    const struct chip_step *identity = chip->identity.items;
    const struct chip_step *setup = chip->setup.items;

    for (size_t i = 0; i < chip->identity.count; i++) {
        put_step(chip, exchange, &identity[i], data);
    }
    for (size_t i = 0; i < chip->setup.count; i++) {
        if (setup[i].verify || setup[i].mask.count > 0) {
            put_step(chip, exchange, &setup[i], data);
        }
    }
    for (size_t i = 0; i < device->tag_count; i++) {
        const struct chip_tag *settings = device->tags[i]->settings;

        if (settings->ready.place != NULL && follows_its_command(model, settings)) {
            put_step(chip, exchange, &settings->ready, data);
        }
    }
}

void chip_simulation_answer(struct chip_bus *bus, const struct tagway_device *device,
                            const struct chip_exchange *exchange)
{
    const struct chip_device *chip = device->settings;
    struct chip_model *model = &bus->models[device->index];
    uint8_t data[CHIP_MAX_DATA] = {0};
    uint8_t wire[CHIP_MAX_FRAME];

    if (exchange->in_size == 0) {
        take_write(model, device, exchange);
        return;
    }

    put_tags(model, device, exchange, false, data);
    put_tags(model, device, exchange, true, data);
    put_steps(model, device, exchange, data);

    size_t size = exchange->in_size < CHIP_MAX_DATA ? exchange->in_size : CHIP_MAX_DATA;
    chip_add_crcs(&chip->crc, data, size, wire);
    memcpy(exchange->in, wire, exchange->in_size);
}
