/* Where a driver's lines for a person go. */
#pragma once

#include <tagway/driver.h>

enum {
    CONSOLE_LINE_SIZE = 1024
};

struct tagway_console {
    /* `text` is UTF-8 with no control characters. */
    void (*line)(struct tagway_console *console, const char *text);
    /* May be NULL. */
    void (*progress)(struct tagway_console *console, size_t done, size_t total);
};
