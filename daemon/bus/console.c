/* Prints for drivers. */
#include "bus/console.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/text/text.h"
#include "codec/layout.h"
#include "codec/number.h"

void tagway_print(struct tagway_console *console, const char *format, ...)
{
    char text[CONSOLE_LINE_SIZE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);

    text_blank_controls(text);
    console->line(console, text);
}

void tagway_progress(struct tagway_console *console, size_t done, size_t total)
{
    if (console->progress != NULL) {
        console->progress(console, done, total);
    }
}

static void print_type(struct tagway_console *console, enum tagway_type type, const uint8_t *bytes)
{
    char cells[LAYOUT_ORDER_COUNT][VALUE_TEXT_SIZE];

    for (int order = 0; order < LAYOUT_ORDER_COUNT; order++) {
        struct tagway_layout layout = layout_of_type(type, (enum tagway_order)order);
        struct value value = number_from_raw(&layout, tagway_raw_from_bytes(&layout, bytes));

        value_format(&value, cells[order]);
        if (value.kind == VALUE_NONE) {
            text_copy(cells[order], VALUE_TEXT_SIZE, "-");
        } else if (value.kind == VALUE_REAL) {
            snprintf(cells[order], VALUE_TEXT_SIZE, type == TAGWAY_FLOAT64 ? "%.13g" : "%.8g",
                     value.real);
        }
    }
    tagway_print(console, "%-8s %21s %21s %21s %21s", layout_type_name(type), cells[TAGWAY_ABCD],
                 cells[TAGWAY_CDAB], cells[TAGWAY_BADC], cells[TAGWAY_DCBA]);
}

static void print_string(struct tagway_console *console, const uint8_t *bytes, size_t size,
                         enum tagway_order order)
{
    struct tagway_layout layout = {TAGWAY_STRING, (uint8_t)order, (uint8_t)size};
    char text[TAGWAY_MAX_STRING + 1] = "";

    layout_copy_string(&layout, bytes, text);
    for (size_t i = 0; i < size; i++) {
        if (text[i] < ' ' || text[i] > '~') {
            text[i] = '.';
        }
    }
    tagway_print(console, "string   %s \"%s\"", layout_order_names[order], text);
}

void tagway_print_meanings(struct tagway_console *console, const uint8_t *bytes, size_t size)
{
    size = size < TAGWAY_MAX_STRING ? size : TAGWAY_MAX_STRING;

    tagway_print(console, "%-8s %21s %21s %21s %21s", "type", "ABCD", "CDAB", "BADC", "DCBA");
    for (int type = size == 1 ? TAGWAY_INT8 : TAGWAY_INT16; type < TAGWAY_STRING; type++) {
        if (tagway_type_size((enum tagway_type)type) <= size) {
            print_type(console, (enum tagway_type)type, bytes);
        }
    }
    print_string(console, bytes, size, TAGWAY_ABCD);
    print_string(console, bytes, size, TAGWAY_BADC);
}
