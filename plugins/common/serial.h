/* Serial ports: any baud rate, locked against other programs, raw and non-blocking. */
#pragma once

#include <tagway/plant.h>

/* "8N1", "8E1", ...: for a TAGWAY_CHOICE key. */
extern const char *const serial_format_names[];

enum {
    SERIAL_8N1 = 0,
    SERIAL_LOWEST_BAUD = 50,
    SERIAL_HIGHEST_BAUD = 12000000
};

struct serial_settings {
    const char *path;
    int64_t baud;
    int format; /* an index into serial_format_names */
};

/* Returns the descriptor, or -1. */
int serial_open(const struct serial_settings *settings, struct tagway_error *error);

/* Sets the speed and format of an open port, and checks that the speed was taken. */
int serial_configure(int descriptor, const struct serial_settings *settings,
                     struct tagway_error *error);

/* Drops unsent output, so that it never waits. */
void serial_close(int descriptor);

/* One character on the wire, with its start, parity and stop bits. */
int64_t serial_character_ns(const struct serial_settings *settings);

/*
 * For `check_bus`: claims the port, and warns of a name that can change when adapters are
 * plugged.
 */
void serial_check_port(const struct tagway_bus *bus, const char *key, const char *path);
