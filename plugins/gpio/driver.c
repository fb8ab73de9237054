/* The gpio driver: digital inputs, pulse counters, outputs and parallel words. */
#include <stdio.h>

#include "gpio/edges.h"
#include "gpio/parallel.h"

static const int64_t usual_read_ns = 20 * TAGWAY_MICROSECOND;
static const int64_t simulated_read_ns = TAGWAY_MILLISECOND;

static struct terminal *terminal_of(struct panel *panel, const struct tagway_tag *tag)
{
    return &panel->terminals[((const struct gpio_tag *)tag->settings)->index];
}

static void plan(void *state, const struct tagway_device *device)
{
    struct panel *panel = state;

    for (size_t i = 0; device != NULL && i < device->tag_count; i++) {
        const struct tagway_tag *tag = device->tags[i];
        const struct gpio_tag *settings = tag->settings;
        bool is_strobed = settings->strobe.place != NULL;
        int64_t pulse_ns = is_strobed && settings->role == ROLE_WORD ? settings->strobe.time_ns : 0;

        /* A strobed output that is never read still needs its first word. */
        bool runs_once =
            tag->every_ns == TAGWAY_NEVER && is_strobed && settings->role == ROLE_OUTPUT;
        tagway_add_job(panel->host, &(struct tagway_job){device, &tag, 1,
                                                         runs_once ? TAGWAY_ONCE : tag->every_ns,
                                                         usual_read_ns + 2 * pulse_ns});
    }
}

static void describe_job(void *state, const struct tagway_job *job, char *text, size_t size)
{
    static const char *const roles[] = {"input", "counter", "word", "output"};
    const struct gpio_tag *settings = job->tags[0]->settings;

    snprintf(text, size, "%s %s", roles[settings->role], job->tags[0]->name);
}

static uint64_t simulated_raw(const struct panel *panel, struct terminal *terminal)
{
    const struct tagway_tag *tag = terminal->tag;

    tagway_wait(panel->host, -1, 0, tagway_now_ns() + simulated_read_ns);
    if (terminal->settings->role == ROLE_OUTPUT) {
        return terminal->is_set ? terminal->written : terminal->settings->initial_raw;
    }
    if (terminal->settings->role == ROLE_COUNTER) {
        return terminal->count++ & UINT64_MAX >> (64 - tag->layout.width);
    }
    return tagway_simulate_raw(tag, tagway_now_ns());
}

static enum tagway_result run(void *state, const struct tagway_job *job, struct tagway_call *call)
{
    struct panel *panel = state;
    struct terminal *terminal = terminal_of(panel, job->tags[0]);
    enum tagway_result result = TAGWAY_DONE;
    uint64_t word = 0;

    if (panel->bus->simulate) {
        word = simulated_raw(panel, terminal);
    } else if (terminal->has_edges) {
        return edges_refresh(panel, terminal, &call->error);
    } else {
        if (!terminal->is_set) {
            result =
                word_write(panel, terminal, terminal->settings->initial_raw, TAGWAY_NEVER, call);
        }
        if (result == TAGWAY_DONE) {
            result = word_read(panel, terminal, &word, &call->error);
        }
    }

    tagway_put_raw(panel->host, terminal->tag, word);
    return result;
}

static int receive(void *state, struct tagway_error *error)
{
    return edges_take(state, error) == TAGWAY_DONE ? 0 : -1;
}

static enum tagway_result write_one(void *state, struct tagway_write *write,
                                    struct tagway_call *call)
{
    struct panel *panel = state;
    const struct tagway_value *value = write->values[0];
    struct terminal *terminal = terminal_of(panel, value->tag);
    enum tagway_result result = TAGWAY_DONE;

    if (terminal->settings->role == ROLE_COUNTER) {
        result = edges_set_count(panel, terminal, value->raw, &call->error);
    } else if (panel->bus->simulate) {
        terminal->written = value->raw;
        terminal->is_set = true;
    } else {
        result = word_write(panel, terminal, value->raw, write->deadline_ns, call);
    }
    write->confirmed = result == TAGWAY_DONE;
    return result;
}

const struct tagway_driver tagway_driver = {
    .abi = TAGWAY_ABI,
    .size = sizeof(struct tagway_driver),
    .name = "gpio",
    .help = "Digital inputs, pulse counters, outputs and parallel words on a GPIO chip.",
    .bus_keys = TAGWAY_KEYS(gpio_bus_rows, struct gpio_bus),
    .tag_keys = TAGWAY_KEYS(gpio_tag_rows, struct gpio_tag),
    .can_simulate = true,
    .check_tag = settings_check_tag,
    .check_bus = settings_check_bus,
    .create = panel_create,
    .destroy = panel_destroy,
    .plan = plan,
    .describe_job = describe_job,
    .open = panel_open,
    .close = panel_close,
    .run = run,
    .receive = receive,
    .write = write_one,
};
