/* The IIO drivers whose scale or offset does not give the kernel's documented units. No I/O. */
#pragma once

struct quirk {
    const char *driver; /* a glob */
    const char *type;   /* of the channel, as in the file's name */
    /*
     * The kernel's scale, or its finished value, is multiplied by `factor` while its magnitude is
     * below `limit`, or for a factor under 1, above it. So a kernel that is right is left alone.
     */
    double factor;
    double limit;
    /* Unless 0, the true offset, in place of the kernel's. */
    double offset;
    /* Unless 0, no scale is true: the raw number is a share of this, and at either end a fault. */
    double full_ratio;
};

/* Changes nothing. */
extern const struct quirk no_quirk;

/* `no_quirk` for a channel that is not in the table. */
const struct quirk *quirk_of(const char *driver, const char *type);

/* The true scale, or finished value, for the kernel's. */
double quirk_correct(const struct quirk *quirk, double number);
