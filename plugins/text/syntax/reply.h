/* Finds the text of one value in a reply. Pure. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* A part of a line; not terminated. */
struct excerpt {
    const char *text;
    size_t length;
};

struct excerpt reply_whole(const char *line);

/*
 * The field with this number, from 1. Each of `separators` ends a field, except between double
 * quotes; a space among them stands for any run of blanks. False if there are fewer fields.
 */
bool reply_field(const char *line, const char *separators, size_t number, struct excerpt *field);

/* Without the blanks around it. */
struct excerpt reply_trim(struct excerpt excerpt);

/* Copies a string without its quotes, cut to `size` with its terminator. */
void reply_unquote(struct excerpt excerpt, char *text, size_t size);

/* Copies text for a message or a trace, with all but printable ASCII as \xNN. Returns `shown`. */
const char *reply_show(struct excerpt excerpt, char *shown, size_t size);
