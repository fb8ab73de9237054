/* Takes every outlet through the same life: start, switch, stop, join. */
#include "gateway/outlets.h"

#include <assert.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/log.h"

static const int64_t settle_timeout_ns = 2 * TAGWAY_SECOND;
static const int64_t join_period_ns = 10 * TAGWAY_MILLISECOND;

struct instance {
    const char *name;
    const struct outlet_operations *operations;
    /* NULL while it is off. */
    void *self;
    uint64_t fingerprint;
};

struct outlets {
    const struct gateway_view *gateway;
    /* By row of the table. */
    struct instance running[MOST_OUTLETS];
    int64_t settle_by_ns;

    /* Those that have been stopped, and whose threads have yet to end. */
    struct instance *ending;
    size_t ending_count;
    size_t ending_capacity;
    struct loop_source join_timer;
};

static void join_ending(struct outlets *outlets, int64_t deadline_ns)
{
    for (size_t i = outlets->ending_count; i-- > 0;) {
        struct instance *instance = &outlets->ending[i];

        if (instance->operations->join(instance->self, deadline_ns)) {
            *instance = outlets->ending[--outlets->ending_count];
        }
    }
}

static void join_without_waiting(void *context)
{
    struct outlets *outlets = context;

    join_ending(outlets, 0);
    if (outlets->ending_count == 0) {
        loop_timer_set(&outlets->join_timer, TAGWAY_NEVER, 0);
    }
}

struct outlets *outlets_new(const struct gateway_view *gateway, struct tagway_error *error)
{
    struct outlets *outlets = memory_new(1, sizeof *outlets);

    outlets->gateway = gateway;
    if (loop_timer_open(&outlets->join_timer, gateway->loop, join_without_waiting, outlets, error) <
        0) {
        free(outlets);
        return NULL;
    }
    return outlets;
}

static int start_outlet(struct outlets *outlets, size_t row, const struct outlet_config *section,
                        struct tagway_error *error)
{
    assert(outlets->running[row].self == NULL);

    void *self = section->operations->start(section->config, outlets->gateway, error);
    outlets->running[row] =
        (struct instance){outlet_table[row]->name, section->operations, self, section->fingerprint};
    return self != NULL ? 0 : -1;
}

static void stop_outlet(struct outlets *outlets, struct instance *instance)
{
    if (instance->self == NULL) {
        return;
    }

    instance->operations->stop(instance->self);
    if (instance->operations->join != NULL) {
        outlets->ending = memory_grow(outlets->ending, outlets->ending_count,
                                      &outlets->ending_capacity, sizeof *instance);
        outlets->ending[outlets->ending_count++] = *instance;
        loop_timer_set(&outlets->join_timer, 0, join_period_ns);
    }
    instance->self = NULL;
}

bool outlets_have_settled(const struct outlets *outlets)
{
    bool have_settled = outlets->ending_count == 0;

    for (size_t row = 0; outlet_table[row] != NULL; row++) {
        const struct instance *instance = &outlets->running[row];

        if (instance->self != NULL && instance->operations->is_ready != NULL) {
            have_settled = have_settled && instance->operations->is_ready(instance->self);
        }
    }
    return have_settled || tagway_now_ns() >= outlets->settle_by_ns;
}

int outlets_start(struct outlets *outlets, const struct configuration *configuration,
                  struct tagway_error *error)
{
    const struct timespec pause = clock_timespec(TAGWAY_MILLISECOND);

    for (size_t row = 0; outlet_table[row] != NULL; row++) {
        const struct outlet_config *section = &configuration->outlets[row];

        if (section->config != NULL && start_outlet(outlets, row, section, error) < 0) {
            return -1;
        }
    }

    outlets->settle_by_ns = tagway_now_ns() + settle_timeout_ns;
    while (!outlets_have_settled(outlets)) {
        nanosleep(&pause, NULL);
    }
    return 0;
}

/* False if something failed. */
static bool switch_outlet(struct outlets *outlets, size_t row, const struct outlet_config *next,
                          FILE *report)
{
    struct instance *instance = &outlets->running[row];
    bool was_running = instance->self != NULL;
    struct tagway_error error;

    /* An outlet that stays on takes up its new section by itself, if it can. */
    if (was_running && next->config != NULL) {
        enum outlet_switch result =
            instance->operations->switch_to(instance->self, next->config, report);

        if (result != OUTLET_START_ANEW) {
            if (instance->fingerprint != next->fingerprint) {
                fprintf(report, "%s: settings changed\n", instance->name);
            }
            instance->fingerprint = next->fingerprint;
            return result == OUTLET_SWITCHED;
        }
    }

    stop_outlet(outlets, instance);
    bool has_failed = next->config != NULL && start_outlet(outlets, row, next, &error) < 0;
    if (has_failed) {
        fprintf(report, "%s\n", error.message);
    }

    if (instance->self != NULL) {
        fprintf(report, "%s: started%s\n", instance->name, was_running ? " anew" : "");
    } else if (was_running) {
        fprintf(report, "%s: stopped\n", instance->name);
    }
    return !has_failed;
}

bool outlets_switch(struct outlets *outlets, const struct configuration *configuration,
                    FILE *report)
{
    bool is_whole = true;

    for (size_t row = 0; outlet_table[row] != NULL; row++) {
        is_whole &= switch_outlet(outlets, row, &configuration->outlets[row], report);
    }
    outlets->settle_by_ns = tagway_now_ns() + settle_timeout_ns;
    return is_whole;
}

void *outlets_find(const struct outlets *outlets, const struct outlet *outlet)
{
    for (size_t row = 0; outlet_table[row] != NULL; row++) {
        if (outlet_table[row] == outlet) {
            return outlets->running[row].self;
        }
    }
    return NULL;
}

void outlets_add_status(const struct outlets *outlets, json_object *status)
{
    for (size_t row = 0; outlet_table[row] != NULL; row++) {
        const struct instance *instance = &outlets->running[row];

        if (outlet_table[row]->default_path == NULL) {
            json_object_object_add(
                status, outlet_table[row]->name,
                instance->self != NULL ? instance->operations->status(instance->self) : NULL);
        }
    }
}

void outlets_close(struct outlets *outlets)
{
    for (size_t row = 0; outlets != NULL && outlet_table[row] != NULL; row++) {
        if (!outlet_table[row]->outlasts_buses) {
            stop_outlet(outlets, &outlets->running[row]);
        }
    }
}

bool outlets_end(struct outlets *outlets, int64_t deadline_ns)
{
    if (outlets == NULL) {
        return true;
    }
    for (size_t row = MOST_OUTLETS; row-- > 0;) {
        stop_outlet(outlets, &outlets->running[row]);
    }

    join_ending(outlets, deadline_ns);
    for (size_t i = 0; i < outlets->ending_count; i++) {
        log_warning("%s: its work does not end; leaving it", outlets->ending[i].name);
    }
    if (outlets->ending_count > 0) {
        return false;
    }

    loop_source_close(&outlets->join_timer);
    free(outlets->ending);
    free(outlets);
    return true;
}
