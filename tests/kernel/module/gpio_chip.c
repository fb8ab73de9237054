/*
 * Two GPIO chips of 32 lines: "rig-gpio" with interrupts, and "rig-expander" without, which can be
 * unplugged. Each has a folder in debugfs:
 *
 *   inputs           the levels that the outside puts on the lines; writing it raises interrupts
 *   outputs          the levels that the chip drives
 *   output_log       every value of `outputs` since this file was last read, 32 bits each
 *   outputs_at_read  `outputs` at the last read of several lines at once
 *   silent           1 makes reads fail and writes get lost, as on an expander without power
 *   lost_writes      so many of the next writes get lost
 *   plugged          0 removes the chip, and 1 brings it back
 */
#include <linux/debugfs.h>
#include <linux/gpio/driver.h>
#include <linux/interrupt.h>
#include <linux/irq.h>
#include <linux/kfifo.h>
#include <linux/platform_device.h>

#include "parts.h"

#define LINE_COUNT 32
#define LOG_LENGTH 1024

struct rig_chip {
    const char *label;
    bool has_interrupts;
    struct device *parent;
    struct gpio_chip gpio;
    bool is_plugged;
    bool is_silent;
    u32 lost_writes;

    struct mutex lock;
    u32 inputs;
    u32 outputs;
    u32 output_lines;
    u32 outputs_at_read;
    DECLARE_KFIFO(log, u32, LOG_LENGTH);

    unsigned long unmasked;
    unsigned long rising;
    unsigned long falling;
};

static struct rig_chip chips[] = {{"rig-gpio", true}, {"rig-expander", false}};
static const char *const line_names[LINE_COUNT] = {"DOOR"};

static int get_lines(struct gpio_chip *gpio, unsigned long *mask, unsigned long *bits)
{
    struct rig_chip *chip = gpiochip_get_data(gpio);

    if (chip->is_silent) {
        return -ENXIO;
    }

    mutex_lock(&chip->lock);
    *bits = (chip->outputs & chip->output_lines) | (chip->inputs & ~chip->output_lines);
    if (hweight_long(*mask & ~chip->output_lines) > 1) {
        chip->outputs_at_read = chip->outputs;
    }
    mutex_unlock(&chip->lock);
    return 0;
}

static void set_lines(struct gpio_chip *gpio, unsigned long *mask, unsigned long *bits)
{
    struct rig_chip *chip = gpiochip_get_data(gpio);

    mutex_lock(&chip->lock);
    u32 outputs = (chip->outputs & ~*mask) | (*bits & *mask);
    if (chip->lost_writes > 0) {
        chip->lost_writes--;
    } else if (outputs != chip->outputs && !chip->is_silent) {
        chip->outputs = outputs;
        kfifo_put(&chip->log, outputs);
    }
    mutex_unlock(&chip->lock);
}

static int get_line(struct gpio_chip *gpio, unsigned int line)
{
    unsigned long mask = BIT(line);
    unsigned long bits;
    int error = get_lines(gpio, &mask, &bits);

    return error < 0 ? error : (bits & mask) != 0;
}

static void set_line(struct gpio_chip *gpio, unsigned int line, int level)
{
    unsigned long mask = BIT(line);
    unsigned long bits = level ? mask : 0;

    set_lines(gpio, &mask, &bits);
}

static int make_input(struct gpio_chip *gpio, unsigned int line)
{
    struct rig_chip *chip = gpiochip_get_data(gpio);

    chip->output_lines &= ~BIT(line);
    return 0;
}

static int make_output(struct gpio_chip *gpio, unsigned int line, int level)
{
    struct rig_chip *chip = gpiochip_get_data(gpio);

    set_line(gpio, line, level);
    chip->output_lines |= BIT(line);
    return 0;
}

static struct rig_chip *chip_of(struct irq_data *interrupt)
{
    return gpiochip_get_data(irq_data_get_irq_chip_data(interrupt));
}

static void mask_interrupt(struct irq_data *interrupt)
{
    clear_bit(interrupt->hwirq, &chip_of(interrupt)->unmasked);
    gpiochip_disable_irq(&chip_of(interrupt)->gpio, interrupt->hwirq);
}

static void unmask_interrupt(struct irq_data *interrupt)
{
    gpiochip_enable_irq(&chip_of(interrupt)->gpio, interrupt->hwirq);
    set_bit(interrupt->hwirq, &chip_of(interrupt)->unmasked);
}

static int choose_edges(struct irq_data *interrupt, unsigned int type)
{
    assign_bit(interrupt->hwirq, &chip_of(interrupt)->rising, type & IRQ_TYPE_EDGE_RISING);
    assign_bit(interrupt->hwirq, &chip_of(interrupt)->falling, type & IRQ_TYPE_EDGE_FALLING);
    return 0;
}

static const struct irq_chip interrupts = {
    .name = "rig-gpio",
    .irq_mask = mask_interrupt,
    .irq_unmask = unmask_interrupt,
    .irq_set_type = choose_edges,
    .flags = IRQCHIP_IMMUTABLE,
    GPIOCHIP_IRQ_RESOURCE_HELPERS,
};

/* The handlers run in the writer's own context, so its edges are queued when the write returns. */
static int set_inputs(void *context, u64 inputs)
{
    struct rig_chip *chip = context;
    unsigned long edges = (inputs ^ chip->inputs) & chip->unmasked &
                          ((inputs & chip->rising) | (~inputs & chip->falling));
    unsigned int line;

    chip->inputs = inputs;
    for_each_set_bit(line, &edges, LINE_COUNT)
    {
        handle_nested_irq(irq_find_mapping(chip->gpio.irq.domain, line));
    }
    return 0;
}
DEFINE_DEBUGFS_ATTRIBUTE(inputs_file, NULL, set_inputs, "%llu\n");

static int plug(struct rig_chip *chip)
{
    chip->gpio = (struct gpio_chip){
        .label = chip->label,
        .parent = chip->parent,
        .owner = THIS_MODULE,
        .base = -1,
        .ngpio = LINE_COUNT,
        .names = chip->has_interrupts ? line_names : NULL,
        .can_sleep = true,
        .get = get_line,
        .get_multiple = get_lines,
        .set = set_line,
        .set_multiple = set_lines,
        .direction_input = make_input,
        .direction_output = make_output,
    };
    if (chip->has_interrupts) {
        gpio_irq_chip_set_chip(&chip->gpio.irq, &interrupts);
        chip->gpio.irq.handler = handle_simple_irq;
        chip->gpio.irq.threaded = true;
    }

    chip->outputs = 0;
    chip->output_lines = 0;
    chip->is_plugged = true;
    return gpiochip_add_data(&chip->gpio, chip);
}

static int set_plugged(void *context, u64 is_plugged)
{
    struct rig_chip *chip = context;

    if (is_plugged && !chip->is_plugged) {
        return plug(chip);
    }
    if (!is_plugged && chip->is_plugged) {
        chip->is_plugged = false;
        gpiochip_remove(&chip->gpio);
    }
    return 0;
}
DEFINE_DEBUGFS_ATTRIBUTE(plugged_file, NULL, set_plugged, "%llu\n");

static ssize_t read_log(struct file *file, char __user *buffer, size_t size, loff_t *position)
{
    struct rig_chip *chip = file->private_data;
    unsigned int copied;
    int error = kfifo_to_user(&chip->log, buffer, size, &copied);

    return error < 0 ? error : copied;
}

static const struct file_operations log_file = {.open = simple_open, .read = read_log};

static int start_chip(struct rig_chip *chip)
{
    struct platform_device *parent = platform_device_register_simple(chip->label, -1, NULL, 0);
    if (IS_ERR(parent)) {
        return PTR_ERR(parent);
    }

    chip->parent = &parent->dev;
    mutex_init(&chip->lock);
    INIT_KFIFO(chip->log);

    struct dentry *folder = debugfs_create_dir(chip->label, NULL);
    debugfs_create_file_unsafe("inputs", 0200, folder, chip, &inputs_file);
    debugfs_create_file_unsafe("plugged", 0200, folder, chip, &plugged_file);
    debugfs_create_file("output_log", 0400, folder, chip, &log_file);
    debugfs_create_u32("lost_writes", 0600, folder, &chip->lost_writes);
    debugfs_create_bool("silent", 0600, folder, &chip->is_silent);
    debugfs_create_u32("outputs", 0600, folder, &chip->outputs);
    debugfs_create_u32("outputs_at_read", 0400, folder, &chip->outputs_at_read);
    return plug(chip);
}

int gpio_chips_start(void)
{
    int error = start_chip(&chips[0]);

    return error < 0 ? error : start_chip(&chips[1]);
}
