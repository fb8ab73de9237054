/*
 * One tag's value, and its text in the file. Later releases must read these forms:
 *
 *     int16, scale 0.1 = 0xe7 (23.1 bar)     the type, the raw bits, and a note for people
 *     string = any text
 *     lost
 */
#pragma once

#include <tagway/driver.h>

enum {
    CELL_TEXT_SIZE = 2 * TAGWAY_MAX_STRING
};

enum cell_state {
    /* Never written: it shows `initial`, if there is one. */
    CELL_UNWRITTEN,
    CELL_WRITTEN,
    /* It may have been written, but the value cannot be had. */
    CELL_LOST,
};

struct cell {
    const struct tagway_tag *tag;
    enum cell_state state;
    /* It was not retained before a reload, so what the file has for it is outdated. */
    bool is_newer_than_file;
    uint64_t raw;
    /* A string's bytes and a NUL; NULL for a number. */
    char *text;
};

void cell_init(struct cell *cell, const struct tagway_tag *tag);
void cell_free(struct cell *cell);

void cell_set(struct cell *cell, const struct tagway_value *value);
struct tagway_value cell_value(const struct cell *cell);

/* Puts its value, or `initial`, or `invalid` if it is lost. */
void cell_publish(const struct cell *cell, struct tagway_host *host);

/* The text to store for a value, and for a lost one. */
void cell_format(const struct tagway_value *value, char text[CELL_TEXT_SIZE]);
extern const char cell_lost_text[];

/* Takes a stored text. If that is no value of the tag as it is now, the cell is lost: -1. */
int cell_restore(struct cell *cell, const char *text, struct tagway_error *error);
