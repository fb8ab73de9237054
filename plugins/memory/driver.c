/* The memory driver: values that the gateway itself holds, and keeps in a file. */
#include <stdio.h>

#include "common/allocate.h"
#include "memory/cell.h"
#include "memory/settings.h"
#include "store/store.h"

/* How often the file is looked at, and a save that has failed is repeated. */
static const int64_t check_period_ns = TAGWAY_SECOND;

struct memory {
    struct tagway_host *host;
    const struct tagway_bus *bus;
    const struct memory_bus *settings;
    /* NULL while the bus is closed, and if no tag is retained. */
    struct store *store;
    bool cannot_save;
    size_t lost_count;
    /* By the index in a tag's settings. */
    struct cell cells[];
};

static const struct memory_tag *settings_of(const struct tagway_tag *tag)
{
    return tag->settings;
}

static void *create(const struct tagway_bus *bus, struct tagway_host *host,
                    struct tagway_error *error)
{
    const struct memory_bus *settings = bus->settings;
    struct memory *memory = allocate(sizeof *memory + settings->tag_count * sizeof(struct cell));

    *memory = (struct memory){host, bus, settings};
    for (size_t i = 0; i < bus->device_count; i++) {
        for (size_t j = 0; j < bus->devices[i]->tag_count; j++) {
            const struct tagway_tag *tag = bus->devices[i]->tags[j];

            cell_init(&memory->cells[settings_of(tag)->index], tag);
        }
    }
    return memory;
}

static void destroy(void *state)
{
    struct memory *memory = state;

    for (size_t i = 0; i < memory->settings->tag_count; i++) {
        cell_free(&memory->cells[i]);
    }
    free(memory);
}

static void explain(void *state, struct tagway_console *console)
{
    const struct memory_bus *settings = ((const struct memory *)state)->settings;

    if (settings->retained_count == 0) {
        tagway_print(console, "nothing is retained");
    } else {
        tagway_print(console, "%zu retained in %s", settings->retained_count, settings->path);
    }
}

/* Saving. */

static void show_health(struct memory *memory)
{
    if (memory->cannot_save) {
        tagway_set_health(memory->host, TAGWAY_FAULTY, "cannot save");
    } else if (memory->lost_count > 0) {
        tagway_set_health(memory->host, TAGWAY_DEGRADED, "values lost");
    } else {
        tagway_set_health(memory->host, TAGWAY_HEALTHY, NULL);
    }
}

static int save(struct memory *memory, struct tagway_error *error)
{
    bool fails = store_save(memory->store, error) < 0;

    if (fails && !memory->cannot_save) {
        tagway_log(memory->host, "%s; retained tags refuse writes", error->message);
    } else if (!fails && memory->cannot_save) {
        tagway_log(memory->host, "%s can be written again", memory->settings->path);
    }
    memory->cannot_save = fails;
    return fails ? -1 : 0;
}

/* `tagway poll` only reads the file, since the daemon may have it. */
static bool has_file_to_save(const struct memory *memory)
{
    return memory->store != NULL && !tagway_is_single_pass(memory->host);
}

/* Mends a file that has been deleted or replaced, and notices that a disk works again. */
static int check_file(void *state, struct tagway_error *error)
{
    struct memory *memory = state;

    if (has_file_to_save(memory)) {
        save(memory, &(struct tagway_error){0});
        tagway_wake_at(memory->host, tagway_now_ns() + check_period_ns);
    }
    show_health(memory);
    return 0;
}

/* Opening. */

static void log_warning(void *context, const char *message)
{
    tagway_log(context, "%s", message);
}

static int open_store(struct memory *memory, struct tagway_error *error)
{
    const char *path = memory->settings->path;

    if (tagway_is_single_pass(memory->host)) {
        memory->store = store_open_to_read(path, error);
    } else {
        memory->store = store_open(path, log_warning, memory->host, error);
    }
    if (memory->store == NULL) {
        return -1;
    }

    if (store_loss(memory->store) != NULL) {
        tagway_log(memory->host, "%s; its tags are invalid until they are written",
                   store_loss(memory->store));
    }
    return 0;
}

/* Brings a cell and the file into agreement. The cell may have a value from before a reload. */
static void restore(struct memory *memory, struct cell *cell)
{
    const char *name = cell->tag->name;
    bool is_retained = settings_of(cell->tag)->retain;
    struct tagway_error error;
    char text[CELL_TEXT_SIZE];

    if (!is_retained || cell->is_newer_than_file) {
        store_put(memory->store, name, NULL);
    }
    if (!is_retained) {
        return;
    }

    const char *stored = store_get(memory->store, name);
    if (stored != NULL) {
        if (cell_restore(cell, stored, &error) < 0) {
            tagway_log(memory->host, "%s is invalid until it is written: %s", name, error.message);
        }
    } else if (cell->state == CELL_WRITTEN) {
        const struct tagway_value value = cell_value(cell);

        cell_format(&value, text);
        store_put(memory->store, name, text);
    } else if (cell->state == CELL_LOST || store_loss(memory->store) != NULL) {
        /* Said in the file, or the next start would take it for a tag that was never written. */
        cell->state = CELL_LOST;
        store_put(memory->store, name, cell_lost_text);
    }
}

static int open_bus(void *state, struct tagway_error *error)
{
    struct memory *memory = state;
    const struct memory_bus *settings = memory->settings;

    if (settings->retained_count > 0 && open_store(memory, error) < 0) {
        return -1;
    }
    if (tagway_is_single_pass(memory->host) && settings->retained_count < settings->tag_count) {
        tagway_log(memory->host, "tags that are not retained show \"initial\" here; "
                                 "\"tagway tags\" shows what a running daemon has");
    }

    memory->lost_count = 0;
    for (size_t i = 0; i < settings->tag_count; i++) {
        if (memory->store != NULL) {
            restore(memory, &memory->cells[i]);
        }
        memory->lost_count += memory->cells[i].state == CELL_LOST;
    }
    check_file(memory, error);

    for (size_t i = 0; i < memory->bus->device_count; i++) {
        tagway_set_online(memory->host, memory->bus->devices[i], true, NULL);
    }
    for (size_t i = 0; i < settings->tag_count; i++) {
        cell_publish(&memory->cells[i], memory->host);
    }
    return 0;
}

static void close_bus(void *state)
{
    struct memory *memory = state;

    if (has_file_to_save(memory)) {
        save(memory, &(struct tagway_error){0});
    }
    store_close(memory->store);
    memory->store = NULL;
}

/* The file is opened anew, as its path may have changed. */
static bool take_over(void *state, void *old_state, bool with_port)
{
    struct memory *memory = state;
    const struct memory *old = old_state;

    for (size_t i = 0; i < memory->settings->tag_count; i++) {
        struct cell *cell = &memory->cells[i];
        const struct tagway_tag *earlier = tagway_earlier_tag(memory->host, cell->tag);

        if (earlier == NULL) {
            continue;
        }

        const struct cell *old_cell = &old->cells[settings_of(earlier)->index];
        const struct tagway_value value = cell_value(old_cell);

        cell->is_newer_than_file = !settings_of(earlier)->retain;
        if (old_cell->state == CELL_WRITTEN) {
            cell_set(cell, &value);
        } else if (settings_of(cell->tag)->retain) {
            cell->state = old_cell->state;
        }
    }
    return false;
}

/* Writing. */

/* Saves all of the retained values, or leaves the store as it was. */
static int save_values(struct memory *memory, const struct tagway_write *write,
                       struct tagway_error *error)
{
    char(*before)[CELL_TEXT_SIZE] = allocate(write->count * sizeof *before);
    bool has_retained = false;
    char text[CELL_TEXT_SIZE];

    for (size_t i = 0; i < write->count; i++) {
        const struct tagway_tag *tag = write->values[i]->tag;

        if (settings_of(tag)->retain) {
            const char *stored = store_get(memory->store, tag->name);

            snprintf(before[i], CELL_TEXT_SIZE, "%s", stored != NULL ? stored : "");
            cell_format(write->values[i], text);
            store_put(memory->store, tag->name, text);
            has_retained = true;
        }
    }

    int status = has_retained ? save(memory, error) : 0;
    for (size_t i = write->count; status < 0 && i-- > 0;) {
        store_put(memory->store, write->values[i]->tag->name,
                  before[i][0] != '\0' ? before[i] : NULL);
    }
    free(before);
    return status;
}

static enum tagway_result write_values(void *state, struct tagway_write *write,
                                       struct tagway_call *call)
{
    struct memory *memory = state;

    for (size_t i = 0; i < write->count; i++) {
        const struct tagway_tag *tag = write->values[i]->tag;

        if (tagway_is_single_task(memory->host) && !settings_of(tag)->retain) {
            tagway_fail(&call->error, "%s is not retained, so only a running daemon can hold it",
                        tag->name);
            call->nothing_sent = true;
            return TAGWAY_REFUSED;
        }
    }
    if (save_values(memory, write, &call->error) < 0) {
        show_health(memory);
        call->nothing_sent = true;
        return TAGWAY_REFUSED;
    }

    for (size_t i = 0; i < write->count; i++) {
        struct cell *cell = &memory->cells[settings_of(write->values[i]->tag)->index];

        memory->lost_count -= cell->state == CELL_LOST;
        cell_set(cell, write->values[i]);
        cell_publish(cell, memory->host);
    }
    tagway_commit(memory->host);
    show_health(memory);
    write->confirmed = write->count;
    return TAGWAY_DONE;
}

const struct tagway_driver tagway_driver = {
    .abi = TAGWAY_ABI,
    .size = sizeof(struct tagway_driver),
    .name = "memory",
    .help = "Values that the gateway itself holds, such as setpoints.",
    .bus_keys = TAGWAY_KEYS(memory_bus_rows, struct memory_bus),
    .tag_keys = TAGWAY_KEYS(memory_tag_rows, struct memory_tag),
    .can_simulate = true,
    .check_tag = memory_check_tag,
    .check_bus = memory_check_bus,
    .create = create,
    .destroy = destroy,
    .explain = explain,
    .open = open_bus,
    .close = close_bus,
    .receive = check_file,
    .write = write_values,
    .take_over = take_over,
};
