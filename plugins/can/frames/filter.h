/* Identifier filters: the user's, and the list that the kernel gets. Pure. */
#pragma once

#include "can/frames/frame.h"

enum {
    FILTER_MOST_IN_KERNEL = 512,
    FILTER_MOST_FROM_USER = 64,
    FILTER_TEXT_SIZE = 20
};

/* A filter whose `can_id` has CAN_INV_FILTER shuts out what it would otherwise let in. */
struct filter_list {
    struct can_filter *items;
    size_t count;
};

/* Data frames of the same kind as `id`, 11- or 29-bit, that agree with it in the bits of `mask`. */
struct can_filter filter_masked(canid_t id, canid_t mask);
struct can_filter filter_exact(canid_t id);

/* "100:700" or "18FF0000~1FFF0000", as candump writes them. Eight digits mean 29 bits. */
bool filter_parse(const char *text, struct can_filter *filter);
const char *filter_format(const struct can_filter *filter, char text[FILTER_TEXT_SIZE]);

/* Whether `id` matches one of the plain filters, if there are any, and none of the inverted. */
bool filter_passes(const struct filter_list *user_filters, canid_t id);

/* The caller has made room. */
static inline void filter_add(struct filter_list *list, struct can_filter filter)
{
    list->items[list->count++] = filter;
}

/* Appends the parts of `wanted` that may pass `user_filters`: one for each of those at most, or
 * one. */
void filter_add_narrowed(struct filter_list *list, struct can_filter wanted,
                         const struct filter_list *user_filters);

/* Sorts the list and drops what it has twice. */
void filter_tidy(struct filter_list *list);

/* Merges neighbours of a tidy list until `limit`, 2 at least, is kept. It then lets more in. */
void filter_merge(struct filter_list *list, size_t limit);
