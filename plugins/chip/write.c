/* Writes values to a chip, and keeps the bits around them. */
#include "chip/transfer.h"
#include "common/write_deadline.h"

static uint64_t bits_of(const struct tagway_tag *tag)
{
    return UINT64_MAX >> (64 - tag->layout.width) << tag->layout.first_bit;
}

/* Values for different bits of one word go out together; a second value for a bit follows. */
static size_t count_together(const struct tagway_write *write, uint64_t *written_bits)
{
    const struct tagway_tag *first = write->values[0]->tag;
    size_t count = 1;

    *written_bits = first->layout.is_field ? bits_of(first) : UINT64_MAX;
    for (; count < write->count; count++) {
        const struct tagway_tag *tag = write->values[count]->tag;

        if (!tag->layout.is_field || !chip_same_word(first, tag) ||
            (bits_of(tag) & *written_bits) != 0) {
            break;
        }
        *written_bits |= bits_of(tag);
    }
    return count;
}

/* The bits of a field's word that must stay as the chip has them now. */
static uint64_t bits_to_keep(const struct tagway_tag *field)
{
    const struct tagway_device *device = field->device;
    const struct chip_tag *settings = field->settings;
    uint64_t bits = 0;

    if (settings->write_base == TAGWAY_UNSET) {
        return UINT64_MAX >> (64 - 8 * field->layout.size);
    }
    for (size_t i = 0; i < device->tag_count; i++) {
        const struct tagway_tag *tag = device->tags[i];

        if (tag->writable && tag->layout.is_field && tag->every_ns != TAGWAY_NEVER &&
            chip_same_word(field, tag)) {
            bits |= bits_of(tag);
        }
    }
    return bits;
}

static enum tagway_result read_word(struct chip_bus *bus, const struct tagway_tag *tag,
                                    uint8_t *data, size_t size, struct tagway_error *error)
{
    const struct chip_tag *settings = tag->settings;

    if (settings->command.count > 0) {
        enum tagway_result result = chip_send_command(bus, tag->device, &settings->command, error);

        if (result != TAGWAY_DONE) {
            return result;
        }
    }
    return chip_read(bus, tag->device, settings->register_address, NULL, data, size, error);
}

/* A chip that is one bare word, as a PCF8574 is, shows its pins and not what was written. */
static bool shows_pins(const struct tagway_tag *tag)
{
    const struct chip_tag *settings = tag->settings;

    return tag->layout.is_field && settings->write_base != TAGWAY_UNSET &&
           settings->register_address == TAGWAY_UNSET && settings->command.count == 0 &&
           settings->byte == 0;
}

/* A pin that was written high stays so, even if its load holds it low. */
static void apply_write_base(const struct chip_bus *bus, const struct tagway_tag *field,
                             uint64_t kept_bits, uint8_t *bytes)
{
    const struct chip_tag *settings = field->settings;
    struct tagway_layout word = chip_word_of(field);
    uint64_t ones = shows_pins(field) ? bus->written_ones[field->device->index] : 0;
    uint64_t kept = (tagway_raw_from_bytes(&word, bytes) | ones) & kept_bits;

    tagway_raw_to_bytes(&word, kept | ((uint64_t)settings->write_base & ~kept_bits), bytes);
}

/* After a write that failed, only the pin can tell what the chip has taken. */
static void note_written(struct chip_bus *bus, const struct tagway_tag *field,
                         uint64_t written_bits, const uint8_t *bytes, bool is_confirmed)
{
    struct tagway_layout word = chip_word_of(field);
    uint64_t *ones = &bus->written_ones[field->device->index];

    *ones &= ~written_bits;
    if (is_confirmed) {
        *ones |= tagway_raw_from_bytes(&word, bytes) & written_bits;
    }
}

/* The read and the write are one operation, so nothing else on the bus comes between them. */
static enum tagway_result write_word(struct chip_bus *bus, struct tagway_write *write,
                                     struct tagway_call *call)
{
    const struct tagway_tag *tag = write->values[0]->tag;
    const struct chip_tag *settings = tag->settings;
    size_t size = (size_t)settings->byte + tag->layout.size;
    uint8_t prefix[CHIP_MAX_COMMAND];
    uint8_t data[CHIP_MAX_DATA] = {0};
    uint64_t written_bits;
    size_t count = count_together(write, &written_bits);
    uint64_t kept_bits = tag->layout.is_field ? bits_to_keep(tag) & ~written_bits : 0;
    enum tagway_result result = TAGWAY_DONE;

    if (kept_bits != 0 || settings->byte > 0) {
        result = read_word(bus, tag, data, size, &call->error);
    }
    if (result != TAGWAY_DONE) {
        return chip_finish(bus, write->device, result);
    }
    if (write_is_overdue(write->deadline_ns, call)) {
        return TAGWAY_FAILED;
    }

    if (tag->layout.is_field && settings->write_base != TAGWAY_UNSET) {
        apply_write_base(bus, tag, kept_bits, data + settings->byte);
    }
    for (size_t i = 0; i < count; i++) {
        tagway_value_to_bytes(write->values[i], data + settings->byte);
    }

    bus->has_sent = false;
    result = chip_send(bus, write->device, prefix, chip_write_prefix(tag, prefix), data, size,
                       &call->error);
    call->nothing_sent = result != TAGWAY_DONE && !bus->has_sent;
    write->confirmed = result == TAGWAY_DONE ? count : 0;
    if (shows_pins(tag) && !call->nothing_sent) {
        note_written(bus, tag, written_bits, data, result == TAGWAY_DONE);
    }
    return chip_finish(bus, write->device, result);
}

/* A chip that has lost its setup would acknowledge a write that its pins do not follow. */
enum tagway_result chip_write(void *state, struct tagway_write *write, struct tagway_call *call)
{
    enum tagway_result result = chip_confirm_setup(state, write->device, &call->error);

    call->nothing_sent = true;
    if (result != TAGWAY_DONE) {
        return chip_finish(state, write->device, result);
    }
    return write_word(state, write, call);
}
