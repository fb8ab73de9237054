/* Assembles, starts and stops a gateway. */
#include <stdlib.h>

#include "base/log.h"
#include "codec/json_value.h"
#include "gateway/gateway_private.h"
#include "outlets/history/history.h"
#include "rules/totals.h"

/* Both count from the moment that the stop begins. */
static const int64_t bus_timeout_ns = 800 * TAGWAY_MILLISECOND;
static const int64_t outlet_timeout_ns = 1800 * TAGWAY_MILLISECOND;
static const int64_t logged_standstill_ns = 2 * TAGWAY_SECOND;

static void expire(void *context)
{
    struct gateway *gateway = context;

    tag_table_expire(gateway->parts.table, tagway_now_ns());
}

/* The monotonic clock has stood still during a suspend, so the values are older than it says. */
static void stood_still(void *context, int64_t length_ns, int64_t suspended_ns)
{
    struct gateway *gateway = context;
    char length[CLOCK_TEXT_SIZE];

    tag_table_add_age(gateway->parts.table, suspended_ns);
    if (length_ns > logged_standstill_ns && gateway->options.serves) {
        clock_format_duration(length_ns / TAGWAY_SECOND * TAGWAY_SECOND, length);
        log_limited(&gateway->standstill_log, "the daemon stood still for about %s (%s)", length,
                    suspended_ns > TAGWAY_SECOND
                        ? "the system was suspended"
                        : "it was stopped, or the machine is overloaded or short of memory");
    }
}

static void beat(void *context)
{
    struct gateway *gateway = context;
    const struct gateway_view *parts = &gateway->parts;
    struct history *history = history_of(parts);
    struct moment now = moment_now();
    const struct value values[GATEWAY_OWN_TAGS] = {
        [GATEWAY_HEARTBEAT] =
            value_of_integer((uint16_t)((now.monotonic_ns - gateway->started_ns) / TAGWAY_SECOND)),
        [GATEWAY_HISTORY_OK] = value_of_bool(history != NULL && history_is_ok(history)),
    };
    struct sample samples[GATEWAY_OWN_TAGS];

    for (size_t i = 0; i < GATEWAY_OWN_TAGS; i++) {
        const struct tag_config *tag = parts->plant->own_tags[i];

        samples[i] = (struct sample){tag->index, TAGWAY_QUALITY_GOOD, values[i],
                                     now.monotonic_ns + tag_lifetime(tag, 0)};
    }
    tag_table_publish(parts->table, samples, GATEWAY_OWN_TAGS, now);

    for (size_t i = 0; i < parts->plant->filtered_count; i++) {
        tag_table_advance_filter(parts->table, parts->plant->filtered[i]->index);
    }
    totals_save(parts->plant, parts->table, parts->state);
    log_summarise(&gateway->standstill_log);
}

static void *find_outlet(void *context, const struct outlet *outlet)
{
    const struct gateway *gateway = context;

    return outlets_find(gateway->outlets, outlet);
}

static json_object *make_status(void *context)
{
    const struct gateway *gateway = context;
    json_object *status = json_object_new_object();

    json_add_text(status, "version", TAGWAY_VERSION);
    json_add_text(status, "config", gateway->parts.config_path);
    json_add_count(status, "uptime_s",
                   (uint64_t)((tagway_now_ns() - gateway->started_ns) / TAGWAY_SECOND));
    json_add_count(status, "tags", gateway->parts.plant->tag_count);
    json_object_object_add(status, "buses", json_object_new_array());
    json_object_object_add(status, "devices", json_object_new_array());
    outlets_add_status(gateway->outlets, status);
    return status;
}

void gateway_adopt(struct gateway *gateway, struct generation *generation)
{
    struct gateway_view *parts = &gateway->parts;

    gateway->generation = generation;
    parts->plant = &generation->configuration->plant;
    parts->table = generation->table;
    parts->buses = generation->buses;
    parts->readers = &generation->readers;
    parts->generation++;
    gate_set_plant(parts->gate, parts->plant, parts->buses);
    tag_table_set_timer(parts->table, &gateway->expiry);
    totals_restore(parts->plant, parts->table, parts->state, gateway->options.serves);
}

static int open_timers(struct gateway *gateway, struct tagway_error *error)
{
    if (loop_timer_open(&gateway->expiry, gateway->loop, expire, gateway, error) < 0 ||
        loop_timer_open(&gateway->heartbeat, gateway->loop, beat, gateway, error) < 0) {
        return -1;
    }
    return reload_open(gateway, error);
}

struct gateway *gateway_new(const struct configuration *configuration, struct loop *loop,
                            const struct gateway_options *options, struct tagway_error *error)
{
    struct state_file *state = state_file_new(configuration->state_path, options->serves);
    struct generation *generation =
        generation_new(configuration, loop, &options->bus, options->buses, NULL, error);
    if (generation == NULL) {
        state_file_free(state);
        return NULL;
    }

    struct gateway *gateway = memory_new(1, sizeof *gateway);
    *gateway = (struct gateway){
        .loop = loop,
        .options = {options->bus, NULL, options->serves},
        .first_configuration = configuration,
        .generation = generation,
        .parts = {loop, configuration->path, outlet_table, .state = state, .context = gateway,
                  .find_outlet = find_outlet, .status = make_status, .reload = reload_ask,
                  .forget_reload = reload_forget},
    };
    gateway->parts.gate = gate_new(loop, error);
    if (gateway->parts.gate != NULL) {
        gateway->outlets = outlets_new(&gateway->parts, error);
    }
    if (gateway->outlets == NULL || open_timers(gateway, error) < 0) {
        gateway_stop(gateway);
        return NULL;
    }
    gateway_adopt(gateway, generation);
    return gateway;
}

int gateway_start(struct gateway *gateway, struct tagway_error *error)
{
    gateway->started_ns = tagway_now_ns();
    if (gateway->options.serves &&
        outlets_start(gateway->outlets, gateway->first_configuration, error) < 0) {
        return -1;
    }

    loop_timer_set(&gateway->heartbeat, gateway->started_ns + TAGWAY_SECOND, TAGWAY_SECOND);
    loop_on_standstill(gateway->loop, stood_still, gateway);
    beat(gateway);
    return generation_start(gateway->generation, error);
}

void gateway_reload(struct gateway *gateway)
{
    reload_ask(gateway, NULL);
}

void gateway_catch_up(struct gateway *gateway)
{
    derived_tags_catch_up(gateway->generation->derived_tags);
}

bool gateway_stop(struct gateway *gateway)
{
    int64_t began_ns = tagway_now_ns();

    loop_on_standstill(gateway->loop, NULL, NULL);
    outlets_close(gateway->outlets);
    generation_tell(gateway->generation, bus_ask_to_stop);

    const char *stuck = generation_join(gateway->generation, began_ns + bus_timeout_ns);
    if (stuck != NULL) {
        log_warning("bus %s: its driver does not stop; leaving it", stuck);
    }

    /* The writes that the stop has cut short are recorded before the history ends. */
    bool is_clean = reload_close(gateway, began_ns + bus_timeout_ns) && stuck == NULL;
    if (gateway->parts.gate != NULL) {
        gate_catch_up(gateway->parts.gate);
    }
    if (gateway->parts.table != NULL) {
        totals_save(gateway->parts.plant, gateway->parts.table, gateway->parts.state);
    }
    state_file_stop(gateway->parts.state);
    is_clean = outlets_end(gateway->outlets, began_ns + outlet_timeout_ns) && is_clean;
    if (!state_file_join(gateway->parts.state, began_ns + outlet_timeout_ns) || !is_clean) {
        return false;
    }

    gate_free(gateway->parts.gate);
    retirement_free_all(&gateway->reload.retirements);
    tag_table_set_timer(gateway->generation->table, NULL);
    loop_source_close(&gateway->expiry);
    loop_source_close(&gateway->heartbeat);
    generation_free(gateway->generation);
    state_file_free(gateway->parts.state);
    configuration_free(gateway->reloaded_configuration);
    free(gateway);
    return true;
}

const struct gateway_view *gateway_view(const struct gateway *gateway)
{
    return &gateway->parts;
}
