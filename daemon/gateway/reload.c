/*
 * A reload: the new configuration is read on a thread, and takes over between two turns of the
 * loop. Buses that have changed start as soon as their predecessors have let go of their ports.
 */
#include <stdlib.h>

#include "base/log.h"
#include "gateway/changes.h"
#include "gateway/gateway_private.h"
#include "rules/totals.h"

/* How often to look at the old buses: while the new ones wait, and when one has proved stuck. */
static const int64_t eager_pause_ns = TAGWAY_MILLISECOND;
static const int64_t lazy_pause_ns = TAGWAY_SECOND;

static void tell(struct reload *reload, const struct tagway_error *error)
{
    char *rest = reload->report_text;

    for (char *line = strsep(&rest, "\n"); rest != NULL; line = strsep(&rest, "\n")) {
        (error != NULL ? log_warning : log_info)("reload: %s", line);
        for (struct reload_request *request = reload->waiting; request != NULL;
             request = request->next) {
            request->line(request->context, line);
        }
    }
    if (error != NULL) {
        log_error("reload: %s", error->message);
    }

    while (reload->waiting != NULL) {
        struct reload_request *request = reload->waiting;

        reload->waiting = request->next;
        request->finished(request->context, error);
    }
}

static void close_report(struct reload *reload)
{
    if (reload->report != NULL) {
        fclose(reload->report);
        reload->report = NULL;
    }
}

/* The next reload, if one is wanted, begins from the timer. */
static void finish(struct reload *reload, const struct tagway_error *error)
{
    close_report(reload);
    tell(reload, error);
    free(reload->report_text);
    reload->report_text = NULL;
    reload->is_running = false;
    loop_timer_set(&reload->timer, 0, 0);
}

static void begin(struct gateway *gateway)
{
    struct reload *reload = &gateway->reload;
    struct tagway_error error;

    reload->is_running = true;
    reload->is_wanted_again = false;
    reload->waiting = reload->queued;
    reload->queued = NULL;

    reload->report = open_memstream(&reload->report_text, &reload->report_size);
    if (reload->report == NULL) {
        tagway_fail_errno(&error, "cannot begin");
        finish(reload, &error);
    } else if (loader_start(&reload->loader, &error) < 0) {
        finish(reload, &error);
    }
}

static void take_over(struct gateway *gateway, struct generation *next, FILE *report)
{
    struct generation *old = gateway->generation;
    const struct plant *old_plant = &old->configuration->plant;
    int32_t *origins = changes_find_origins(old_plant, &next->configuration->plant);

    changes_report(old_plant, &next->configuration->plant, origins, report);
    if (!state_file_is_at(gateway->parts.state, next->configuration->state_path)) {
        fputs("state: the new path takes effect at the next start\n", report);
    }

    /* No bus publishes from here until it has been pointed at the new table. */
    generation_tell(old, batch_hold);
    derived_tags_free(old->derived_tags);
    old->derived_tags = NULL;
    tag_table_set_timer(old->table, NULL);
    totals_save(old_plant, old->table, gateway->parts.state);

    int32_t *successors = changes_carry_values(old, next, origins);
    gateway_adopt(gateway, next);
    gateway->reload.has_failed_in_part =
        !outlets_switch(gateway->outlets, next->configuration, report);
    for (size_t i = 0; i < old_plant->bus_count; i++) {
        batch_switch_table(old->buses[i], next->table, successors);
    }

    retirement_begin(&gateway->reload.retirements, old, gateway->reloaded_configuration, next);
    free(successors);
    free(origins);
}

static void loaded(void *context)
{
    struct gateway *gateway = context;
    struct reload *reload = &gateway->reload;
    struct configuration *configuration = loader_take(&reload->loader, reload->report);
    struct generation *next = NULL;
    struct tagway_error error;

    if (configuration == NULL) {
        tagway_fail_because(&error, "usage", "the configuration has mistakes");
    } else if (configuration_is_blank(configuration) &&
               !configuration_is_blank(gateway->generation->configuration)) {
        tagway_fail_because(&error, "usage", "the configuration is empty");
    } else {
        next = generation_new(configuration, gateway->loop, &gateway->options.bus, NULL,
                              gateway->generation, &error);
    }
    if (next == NULL) {
        configuration_free(configuration);
        text_append(error.message, sizeof error.message, "; the old one runs on");
        finish(reload, &error);
        return;
    }

    take_over(gateway, next, reload->report);
    gateway->reloaded_configuration = configuration;
    loop_timer_set(&reload->timer, 0, 0);
}

static void complete(struct gateway *gateway)
{
    struct reload *reload = &gateway->reload;
    struct tagway_error error = {
        "the new configuration is running, but not all of it could be applied"};

    /* The buses start at once. The answer waits until a new database is there, and an old one
     * whole. */
    bool have_started = generation_start(gateway->generation, &error) == 0;
    if (have_started && !outlets_have_settled(gateway->outlets)) {
        loop_timer_set(&reload->timer, tagway_now_ns() + eager_pause_ns, 0);
        return;
    }

    if (!have_started || reload->has_failed_in_part) {
        finish(reload, &error);
        return;
    }
    fputs("the new configuration is running\n", reload->report);
    finish(reload, NULL);
}

static void tick(void *context)
{
    struct gateway *gateway = context;
    struct reload *reload = &gateway->reload;
    bool ports_are_free = retirement_advance(&reload->retirements, gateway->parts.gate);
    bool has_taken_over = reload->is_running && !reload->loader.is_running;

    if (reload->retirements != NULL) {
        loop_timer_set(&reload->timer,
                       tagway_now_ns() + (ports_are_free ? lazy_pause_ns : eager_pause_ns), 0);
    }

    if (has_taken_over && ports_are_free) {
        complete(gateway);
    } else if (!reload->is_running && reload->is_wanted_again) {
        begin(gateway);
    }
}

int reload_open(struct gateway *gateway, struct tagway_error *error)
{
    struct reload *reload = &gateway->reload;

    if (loop_timer_open(&reload->timer, gateway->loop, tick, gateway, error) < 0) {
        return -1;
    }
    return loader_open(&reload->loader, gateway->first_configuration->path, gateway->parts.state,
                       gateway->loop, loaded, gateway, error);
}

/* One that is running may have read the file before the change that this request is about. */
void reload_ask(void *context, struct reload_request *request)
{
    struct reload *reload = &((struct gateway *)context)->reload;

    if (request != NULL) {
        request->next = reload->queued;
        reload->queued = request;
    }
    reload->is_wanted_again = true;
    loop_timer_set(&reload->timer, 0, 0);
}

static void unlink_request(struct reload_request **list, const struct reload_request *request)
{
    while (*list != NULL && *list != request) {
        list = &(*list)->next;
    }
    if (*list != NULL) {
        *list = request->next;
    }
}

void reload_forget(void *context, struct reload_request *request)
{
    struct reload *reload = &((struct gateway *)context)->reload;

    unlink_request(&reload->waiting, request);
    unlink_request(&reload->queued, request);
}

bool reload_close(struct gateway *gateway, int64_t deadline_ns)
{
    struct reload *reload = &gateway->reload;

    close_report(reload);
    free(reload->report_text);
    loop_source_close(&reload->timer);
    return retirement_join_all(reload->retirements, deadline_ns) &&
           loader_close(&reload->loader, deadline_ns);
}
