/* The words, numbers and strings of a DBC file. A `scan_` that returns false takes nothing. */
#pragma once

#include <stdint.h>

#include "can/settings/vendor_file.h"

struct scanner {
    const char *at;
    unsigned line;
    /* Whether the present statement may go on in the next line, unless that begins another. */
    bool spans_lines;
    struct pool *pool;
};

/* Goes to the first word of the next statement. False at the end of the file. */
bool scanner_find_statement(struct scanner *scanner);

bool scanner_is_at_end(struct scanner *scanner);

/* Skips what is left of a statement. */
void scanner_end_statement(struct scanner *scanner);

/* Whether a line that begins at `text` begins a statement. */
bool scanner_is_keyword(const char *text);

bool scan_sign(struct scanner *scanner, char sign);
bool scan_keyword(struct scanner *scanner, const char *keyword);
bool scan_name(struct scanner *scanner, const char **name);
bool scan_integer(struct scanner *scanner, int64_t *integer);
bool scan_number(struct scanner *scanner, double *number);

/* Line ends and runs of space within become one space. */
bool scan_string(struct scanner *scanner, const char **text);

/* Likewise for a statement's last string, which may hold quotes that nobody escaped. */
bool scan_comment(struct scanner *scanner, const char **text);
