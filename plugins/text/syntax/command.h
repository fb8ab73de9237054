/* Write templates: "VOLT {}", "SP{06.2}", "OUTP {OFF|ON}". Only a number ever goes in. Pure. */
#pragma once

#include <tagway/error.h>

#include "text/syntax/numeral.h"

enum {
    LONGEST_COMMAND = 500,
    COMMAND_SIZE = LONGEST_COMMAND + 64
};

/* The parts point into the template's text. */
struct command_template {
    struct excerpt before;
    const char *after;
    /* "OFF|ON", for the values 0, 1, ...; or empty. */
    struct excerpt words;
    bool has_sign;
    int width;    /* filled with zeros */
    int decimals; /* -1 for as many as the value needs */
};

/* Each returns 0 or -1. */
int command_parse(const char *text, struct command_template *template, struct tagway_error *error);

/* Refuses a value that it would have to round, which could take it past the tag's limits. */
int command_fill(const struct command_template *template, const struct numeral *value,
                 bool has_decimal_comma, char command[COMMAND_SIZE], struct tagway_error *error);
