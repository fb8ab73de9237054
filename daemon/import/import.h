/* Turns a register list into a map. It opens no file: text comes in, and two streams go out. */
#pragma once

#include <stdio.h>

#include <tagway/keys.h>

/* What a column tells. */
enum role {
    ROLE_ADDRESS,
    ROLE_TYPE,
    ROLE_TABLE,
    ROLE_ACCESS,
    ROLE_NAME,
    ROLE_DESCRIPTION,
    ROLE_UNIT,
    ROLE_LENGTH,
    ROLE_ORDER,
    ROLE_BIT,
    ROLE_SCALE,
    ROLE_OFFSET,
    ROLE_FORMULA,
    ROLE_STATES,
    ROLE_DEVICE,
    ROLE_COUNT
};

/* The first four are in the order of enum tagway_table. */
enum addresses {
    ADDRESSES_COIL,
    ADDRESSES_DISCRETE,
    ADDRESSES_HOLDING,
    ADDRESSES_INPUT,
    ADDRESSES_MODICON,
    ADDRESSES_BY_TABLE
};

enum scales {
    SCALES_MULTIPLY,
    SCALES_DIVIDE,
    SCALES_POWER
};

/* The fields of `import_key_rows`. Choices are -1 when not given. */
struct import_options {
    int addresses; /* enum addresses */
    int64_t first;
    int base;      /* decimal, hex */
    int scales;    /* enum scales */
    int decimal;   /* point, comma */
    int separator; /* tab, semicolon, comma, bar */
    int type;
    int order;
    int64_t header;
    const char *device;
    const char *encoding;
    const char *columns[ROLE_COUNT];
};

enum {
    IMPORT_KEY_COUNT = 11 + ROLE_COUNT
};

/* The options of `tagway import`; key_set_fallbacks with them gives the defaults. */
extern const struct tagway_key import_key_rows[IMPORT_KEY_COUNT];

/*
 * `text` is UTF-8 with LF line ends, and `path` only labels messages. Writes the map to `map`, and
 * a line about each row that was left out or is doubtful to `report`. Returns -1 if no map came of
 * it; the cause is "usage" where an option would help.
 */
int import_register_list(const char *text, const char *path, const struct import_options *options,
                         FILE *map, FILE *report, struct tagway_error *error);
