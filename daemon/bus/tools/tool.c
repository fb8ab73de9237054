/* Carries a tool's lines from the bus's thread to the main thread. */
#include "bus/tools/tool.h"

#include <stdlib.h>

#include "bus/console.h"
#include "bus/host.h"
#include "config/keys/key_value.h"

enum {
    OUTBOX_SIZE = 256 * 1024
};

/* Lines, each ended by a NUL. */
struct outbox {
    char text[OUTBOX_SIZE];
    size_t used;
    size_t dropped;
};

struct tool_run {
    struct task task;
    struct tagway_console console;
    struct tagway_host *bus;
    const struct tagway_tool *tool; /* NULL for a trace */
    void *options;
    struct arena arena;
    struct tool_listener listener;
    struct loop_source wakeup;
    atomic_bool is_stopped;
    struct tool_run *next_tracer;

    /* Under the bus's lock. The main thread reads one box while the other is filled. */
    struct outbox boxes[2];
    struct outbox *filling;
    size_t done;
    size_t total;
};

static void post_locked(struct tool_run *run, const char *text)
{
    struct outbox *box = run->filling;
    size_t size = strlen(text) + 1;

    if (box->used == 0) {
        loop_wake(&run->wakeup);
    }
    if (size > OUTBOX_SIZE - box->used) {
        box->dropped++;
        return;
    }
    memcpy(box->text + box->used, text, size);
    box->used += size;
}

static void post_line(struct tagway_console *console, const char *text)
{
    struct tool_run *run = CONTAINER_OF(console, struct tool_run, console);

    pthread_mutex_lock(&run->bus->lock);
    post_locked(run, text);
    pthread_mutex_unlock(&run->bus->lock);
}

static void post_progress(struct tagway_console *console, size_t done, size_t total)
{
    struct tool_run *run = CONTAINER_OF(console, struct tool_run, console);

    pthread_mutex_lock(&run->bus->lock);
    run->done = done;
    run->total = total;
    pthread_mutex_unlock(&run->bus->lock);
    loop_wake(&run->wakeup);
}

static void deliver(void *context)
{
    struct tool_run *run = context;
    const struct tool_listener *listener = &run->listener;
    char notice[64];

    pthread_mutex_lock(&run->bus->lock);
    struct outbox *box = run->filling;
    size_t done = run->done;
    size_t total = run->total;
    run->filling = &run->boxes[box == &run->boxes[0]];
    run->filling->used = 0;
    run->filling->dropped = 0;
    pthread_mutex_unlock(&run->bus->lock);

    if (atomic_load(&run->is_stopped)) {
        return;
    }
    for (const char *line = box->text; line < box->text + box->used; line += strlen(line) + 1) {
        listener->line(listener->context, line);
    }
    if (box->dropped > 0) {
        snprintf(notice, sizeof notice, "(%zu lines came too fast to be shown)", box->dropped);
        listener->line(listener->context, notice);
    }
    if (total > 0) {
        listener->progress(listener->context, done, total);
    }
}

bool tagway_is_traced(const struct tagway_host *host)
{
    return atomic_load_explicit(&host->is_traced, memory_order_relaxed);
}

void tagway_trace(struct tagway_host *host, const char *format, ...)
{
    char text[CONSOLE_LINE_SIZE];
    struct timespec now;
    struct tm parts;
    va_list arguments;

    if (!tagway_is_traced(host)) {
        return;
    }

    clock_gettime(CLOCK_REALTIME, &now);
    size_t used = strftime(text, sizeof text, "%H:%M:%S", localtime_r(&now.tv_sec, &parts));
    used += (size_t)snprintf(text + used, sizeof text - used, ".%06ld ", now.tv_nsec / 1000);
    va_start(arguments, format);
    vsnprintf(text + used, sizeof text - used, format, arguments);
    va_end(arguments);
    text_blank_controls(text);

    pthread_mutex_lock(&host->lock);
    for (struct tool_run *run = host->tracers; run != NULL; run = run->next_tracer) {
        post_locked(run, text);
    }
    pthread_mutex_unlock(&host->lock);
}

static void set_tracing(struct tool_run *run, bool tracing)
{
    struct tagway_host *bus = run->bus;
    struct tool_run **link = &bus->tracers;

    pthread_mutex_lock(&bus->lock);
    while (*link != NULL && *link != run) {
        link = &(*link)->next_tracer;
    }
    *link = tracing ? run : run->next_tracer;
    atomic_store(&bus->is_traced, bus->tracers != NULL);
    pthread_mutex_unlock(&bus->lock);
}

static void free_run(struct tool_run *run)
{
    loop_source_close(&run->wakeup);
    arena_free(&run->arena);
    free(run);
}

void tool_end_traces(struct tagway_host *host)
{
    struct tool_run *next;

    for (struct tool_run *run = host->tracers; run != NULL; run = next) {
        next = run->next_tracer;
        set_tracing(run, false);
        deliver(run);
        run->listener.finished(run->listener.context,
                               &(struct tagway_error){"the bus has stopped"});
        free_run(run);
    }
}

static enum tagway_result step(struct task *task, struct tagway_host *bus, struct tagway_call *call)
{
    struct tool_run *run = CONTAINER_OF(task, struct tool_run, task);

    if (atomic_load(&run->is_stopped)) {
        return TAGWAY_DONE;
    }
    return run->tool->step(bus->state, run->options, &run->console, call);
}

static void done(struct task *task)
{
    struct tool_run *run = CONTAINER_OF(task, struct tool_run, task);

    deliver(run);
    if (!atomic_load(&run->is_stopped)) {
        run->bus->runs_tool = false;
        run->listener.finished(run->listener.context,
                               task->result == TAGWAY_DONE ? NULL : &task->work.call.error);
    }
    free_run(run);
}

const struct tagway_tool *tool_find(const struct tagway_driver *driver, const char *name)
{
    if (text_equal(name, "scan")) {
        return driver->scan;
    }
    return text_equal(name, "probe") ? driver->probe : NULL;
}

static int take_options(struct tool_run *run, const struct tool_option *options, size_t count,
                        struct tagway_error *error)
{
    static const struct tagway_keys no_keys = {0};
    const struct tagway_keys *keys = run->tool != NULL ? &run->tool->keys : &no_keys;

    run->options = arena_new(&run->arena, keys->struct_size);
    key_set_fallbacks(keys, run->options);
    for (size_t i = 0; i < count; i++) {
        if (key_set_option(keys, run->options, options[i].name,
                           arena_text(&run->arena, options[i].value), error) < 0) {
            return -1;
        }
    }

    for (size_t row = 0; row < keys->count; row++) {
        struct tagway_key key = key_row(keys, row);
        size_t i = 0;

        while (i < count && !key_is_option(&key, options[i].name)) {
            i++;
        }
        if ((key.flags & TAGWAY_REQUIRED) && i == count) {
            return tagway_fail_because(error, "usage", "--%s is missing: %s", key.name, key.help);
        }
    }
    return 0;
}

static int check_possible(struct tagway_host *bus, const char *name, struct tagway_error *error)
{
    bool is_trace = text_equal(name, "trace");

    if (!is_trace && tool_find(bus->driver, name) == NULL) {
        return tagway_fail_because(error, "usage", "the %s driver has no %s", bus->driver->name,
                                   name);
    }
    if (!bus->config->enabled) {
        return tagway_fail(error, "bus %s is disabled", bus->config->public.name);
    }
    if (!is_trace && bus->runs_tool) {
        return tagway_fail(error, "a scan or probe is running on bus %s already",
                           bus->config->public.name);
    }
    return 0;
}

struct tool_run *tool_start(struct tagway_host *bus, const char *name,
                            const struct tool_option *options, size_t option_count,
                            const struct tool_listener *listener, struct tagway_error *error)
{
    if (check_possible(bus, name, error) < 0) {
        return NULL;
    }

    struct tool_run *run = memory_new(1, sizeof *run);
    run->task = (struct task){step, done};
    run->console = (struct tagway_console){post_line, post_progress};
    run->bus = bus;
    run->tool = tool_find(bus->driver, name);
    run->listener = *listener;
    run->filling = &run->boxes[0];
    if (take_options(run, options, option_count, error) < 0 ||
        loop_wakeup_open(&run->wakeup, bus->wakeup.loop, deliver, run, error) < 0) {
        free_run(run);
        return NULL;
    }

    if (run->tool == NULL) {
        set_tracing(run, true);
    } else {
        bus->runs_tool = true;
        task_submit(bus, &run->task);
    }
    return run;
}

void tool_stop(struct tool_run *run)
{
    if (run->tool == NULL) {
        set_tracing(run, false);
        free_run(run);
        return;
    }

    /* Its task ends at its next step, and frees it. */
    atomic_store(&run->is_stopped, true);
    run->bus->runs_tool = false;
}
