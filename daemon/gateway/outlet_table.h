/* The one list of the outlets. */
#pragma once

#include "outlets/outlet.h"

enum {
    MOST_OUTLETS = 16
};

/* NULL-terminated, and in the order of starting: an outlet comes after those that it uses. */
extern const struct outlet *const outlet_table[];
