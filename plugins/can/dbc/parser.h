/* What the parts of the DBC parser share. */
#pragma once

#include "can/dbc/dbc.h"
#include "can/dbc/scanner.h"

struct dbc_parser {
    struct dbc *dbc;
    struct scanner scanner;
    struct tagway_map *map;
    /* Where the present statement began. */
    unsigned line;
    bool has_given_up;

    void *messages_by_id;
    struct dbc_message **message_end;
    /* Where SG_ lines go: NULL outside a message. */
    struct dbc_message *message;
    struct dbc_signal **signal_end;
    /* The message was skipped, so its signals need no warning of their own. */
    bool skips_signals;

    /* Holds the attributes' defaults. */
    struct dbc_message defaults;
};

/* False for a number that is no identifier. One above 0x7FF has 29 bits, flag or no flag. */
bool dbc_id_of(int64_t number, canid_t *id);
int dbc_compare_ids(const void *first, const void *second);
struct dbc_message *dbc_find_message(struct dbc_parser *parser, int64_t number);
struct dbc_signal *dbc_find_signal(const struct dbc_message *message, const char *name);

void dbc_skip_signal(struct dbc_parser *parser, struct dbc_message *message,
                     struct dbc_signal *signal, unsigned line, const char *why);

/* details.c: the statements that follow the messages, each after its keyword. */
void dbc_read_comment(struct dbc_parser *parser);
void dbc_read_values(struct dbc_parser *parser);
void dbc_read_attribute(struct dbc_parser *parser);
void dbc_read_default(struct dbc_parser *parser);
void dbc_read_value_type(struct dbc_parser *parser);
void dbc_read_multiplexing(struct dbc_parser *parser);

/* finish.c: applies the defaults, and skips signals whose multiplexing makes no sense. */
void dbc_finish_message(struct dbc_parser *parser, struct dbc_message *message);
