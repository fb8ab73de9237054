/* Holds, publishes, formats and restores one value. */
#include "memory/cell.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "common/allocate.h"
#include "memory/settings.h"

enum {
    TYPE_SIZE = 128,
    NOTE_SIZE = 128
};

static const char separator[] = " = ";

const char cell_lost_text[] = "lost";

void cell_init(struct cell *cell, const struct tagway_tag *tag)
{
    *cell = (struct cell){tag, CELL_UNWRITTEN};
    if (tag->layout.type == TAGWAY_STRING) {
        cell->text = allocate(tag->layout.size + 1U);
    }
}

void cell_free(struct cell *cell)
{
    free(cell->text);
}

void cell_set(struct cell *cell, const struct tagway_value *value)
{
    cell->state = CELL_WRITTEN;
    cell->raw = value->raw;
    if (cell->text != NULL) {
        snprintf(cell->text, cell->tag->layout.size + 1U, "%s", value->text);
    }
}

struct tagway_value cell_value(const struct cell *cell)
{
    return (struct tagway_value){cell->tag, cell->raw, .text = cell->text};
}

static void put(struct tagway_host *host, struct tagway_value value)
{
    if (value.text != NULL) {
        tagway_put_text(host, value.tag, value.text);
    } else {
        tagway_put_raw(host, value.tag, value.raw);
    }
}

void cell_publish(const struct cell *cell, struct tagway_host *host)
{
    const struct memory_tag *settings = cell->tag->settings;

    if (cell->state == CELL_WRITTEN) {
        put(host, cell_value(cell));
    } else if (cell->state == CELL_LOST) {
        tagway_put_bad(host, cell->tag, TAGWAY_QUALITY_INVALID);
    } else if (settings->initial != NULL) {
        put(host, settings->initial_value);
    } else {
        tagway_put_bad(host, cell->tag, TAGWAY_QUALITY_WAITING);
    }
}

void cell_format(const struct tagway_value *value, char text[CELL_TEXT_SIZE])
{
    char type[TYPE_SIZE];
    char note[NOTE_SIZE];

    tagway_describe_type(value->tag, type, sizeof type);
    if (value->text != NULL) {
        snprintf(text, CELL_TEXT_SIZE, "%s%s%s", type, separator, value->text);
        return;
    }

    tagway_describe_raw(value->tag, value->raw, note, sizeof note);
    snprintf(text, CELL_TEXT_SIZE, "%s%s0x%" PRIx64 " (%s)", type, separator, value->raw, note);
}

int cell_restore(struct cell *cell, const char *text, struct tagway_error *error)
{
    const struct tagway_tag *tag = cell->tag;
    const char *type_end = strstr(text, separator);
    struct tagway_value value = {tag};
    char type[TYPE_SIZE];

    cell->state = CELL_LOST;
    if (type_end == NULL) {
        return tagway_fail(error, "its value was lost");
    }

    tagway_describe_type(tag, type, sizeof type);
    if (text + strlen(type) != type_end || strncmp(text, type, strlen(type)) != 0) {
        return tagway_fail(error, "it is now %s, but was stored as %s", type, text);
    }

    const char *stored = type_end + strlen(separator);
    if (cell->text == NULL) {
        value.raw = strtoull(stored, NULL, 16);
    } else if (strlen(stored) <= tag->layout.size) {
        value.text = stored;
    } else {
        return tagway_fail(error, "its length is now %u, but %zu bytes were stored",
                           tag->layout.size, strlen(stored));
    }
    cell_set(cell, &value);
    return 0;
}
