/* Reads a number as instruments write it. Pure, and the same in every locale. */
#pragma once

#include <stdint.h>

#include "text/syntax/reply.h"

struct numeral_style {
    bool has_decimal_comma;
    /* The unit that may follow, with or without a multiplier; or NULL. */
    const char *suffix;
};

struct numeral {
    double number;
    /* An integer keeps every digit in `magnitude`. */
    bool is_integer;
    bool is_negative;
    uint64_t magnitude;
};

enum numeral_result {
    NUMERAL_OK,
    /* SCPI's codes for infinity and for "not a number". */
    NUMERAL_NO_VALUE,
    NUMERAL_OTHER_SUFFIX,
    NUMERAL_MALFORMED,
};

/* IEEE 488.2's NR1, NR2, NR3, #H, #Q and #B. All of `excerpt` must be the number. */
enum numeral_result numeral_parse(struct excerpt excerpt, const struct numeral_style *style,
                                  struct numeral *numeral);

/* ON, OFF, TRUE and FALSE, in any letter case. */
bool numeral_parse_switch(struct excerpt excerpt, bool *is_on);
