/* Works out a formula, and how far its result can be trusted. For any thread. */
#pragma once

#include "tags/tag_table.h"

struct evaluation {
    /* The worst of the inputs'; `invalid` if the arithmetic fails. */
    enum tagway_quality quality;
    /* Only while the quality is fresh. */
    double number;
    /* When the first of the inputs that it needs goes stale; or TAGWAY_NEVER. */
    int64_t stale_at_ns;
};

/* `readings` has one for each of the formula's inputs. Allocates nothing. */
struct evaluation evaluation_of_formula(const struct formula *formula,
                                        const struct reading *readings);

/* The quality and the expiry of any result that needs all of these readings. */
struct evaluation evaluation_of_inputs(const struct reading *readings, size_t count);
