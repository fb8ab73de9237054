/* Parses, narrows and merges identifier filters. */
#include "can/frames/filter.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    EXTENDED_DIGITS = 8
};

static canid_t id_bits(canid_t id)
{
    return id & CAN_EFF_FLAG ? CAN_EFF_MASK : CAN_SFF_MASK;
}

struct can_filter filter_masked(canid_t id, canid_t mask)
{
    mask = (mask & id_bits(id)) | CAN_EFF_FLAG | CAN_RTR_FLAG;
    return (struct can_filter){id & mask & ~CAN_RTR_FLAG, mask};
}

struct can_filter filter_exact(canid_t id)
{
    return filter_masked(id, CAN_EFF_MASK);
}

bool filter_parse(const char *text, struct can_filter *filter)
{
    size_t id_digits = hex_count(text);
    char sign = text[id_digits];
    uint32_t id;
    uint32_t mask;

    if (!hex_parse(text, id_digits, &id) || (sign != ':' && sign != '~')) {
        return false;
    }

    const char *rest = text + id_digits + 1;
    size_t mask_digits = hex_count(rest);
    if (!hex_parse(rest, mask_digits, &mask) || rest[mask_digits] != '\0') {
        return false;
    }
    if (id_digits == EXTENDED_DIGITS ? (id & (CAN_RTR_FLAG | CAN_ERR_FLAG)) != 0
                                     : id > CAN_SFF_MASK) {
        return false;
    }

    *filter = filter_masked(id_digits == EXTENDED_DIGITS ? id | CAN_EFF_FLAG : id, mask);
    filter->can_id |= sign == '~' ? CAN_INV_FILTER : 0;
    return true;
}

const char *filter_format(const struct can_filter *filter, char text[FILTER_TEXT_SIZE])
{
    int digits = filter->can_id & CAN_EFF_FLAG ? EXTENDED_DIGITS : 3;

    snprintf(text, FILTER_TEXT_SIZE, "%0*X%c%0*X", digits, filter->can_id & CAN_EFF_MASK,
             filter->can_id & CAN_INV_FILTER ? '~' : ':', digits, filter->can_mask & CAN_EFF_MASK);
    return text;
}

static bool is_inverted(const struct can_filter *filter)
{
    return (filter->can_id & CAN_INV_FILTER) != 0;
}

static bool matches(const struct can_filter *filter, canid_t id)
{
    return ((filter->can_id ^ id) & filter->can_mask) == 0;
}

static bool covers(const struct can_filter *wide, const struct can_filter *narrow)
{
    return (wide->can_mask & ~narrow->can_mask) == 0 && matches(wide, narrow->can_id);
}

bool filter_passes(const struct filter_list *user_filters, canid_t id)
{
    bool has_plain = false;
    bool is_let_in = false;

    for (size_t i = 0; i < user_filters->count; i++) {
        const struct can_filter *filter = &user_filters->items[i];

        if (!is_inverted(filter)) {
            has_plain = true;
            is_let_in = is_let_in || matches(filter, id);
        } else if (matches(filter, id)) {
            return false;
        }
    }
    return is_let_in || !has_plain;
}

static void add_unless_shut_out(struct filter_list *list, struct can_filter wanted,
                                const struct filter_list *user_filters)
{
    for (size_t i = 0; i < user_filters->count; i++) {
        if (is_inverted(&user_filters->items[i]) && covers(&user_filters->items[i], &wanted)) {
            return;
        }
    }
    filter_add(list, wanted);
}

void filter_add_narrowed(struct filter_list *list, struct can_filter wanted,
                         const struct filter_list *user_filters)
{
    bool has_plain = false;

    for (size_t i = 0; i < user_filters->count; i++) {
        const struct can_filter *filter = &user_filters->items[i];
        struct can_filter both = {filter->can_id | wanted.can_id,
                                  filter->can_mask | wanted.can_mask};

        has_plain = has_plain || !is_inverted(filter);
        if (!is_inverted(filter) && matches(filter, both.can_id) && matches(&wanted, both.can_id)) {
            add_unless_shut_out(list, both, user_filters);
        }
    }
    if (!has_plain) {
        add_unless_shut_out(list, wanted, user_filters);
    }
}

static int compare(const void *first_pointer, const void *second_pointer)
{
    const struct can_filter *first = first_pointer;
    const struct can_filter *second = second_pointer;

    if (first->can_id != second->can_id) {
        return first->can_id < second->can_id ? -1 : 1;
    }
    return (first->can_mask > second->can_mask) - (first->can_mask < second->can_mask);
}

void filter_tidy(struct filter_list *list)
{
    size_t kept = 0;

    qsort(list->items, list->count, sizeof *list->items, compare);
    for (size_t i = 0; i < list->count; i++) {
        if (kept == 0 || !covers(&list->items[kept - 1], &list->items[i])) {
            list->items[kept++] = list->items[i];
        }
    }
    list->count = kept;
}

/* Joins `other` into `filter`, if that leaves at most `free_bits` of the identifier unchecked. */
static bool join(struct can_filter *filter, const struct can_filter *other, int free_bits)
{
    canid_t mask = filter->can_mask & other->can_mask & ~(filter->can_id ^ other->can_id);

    if (!(mask & CAN_EFF_FLAG) || __builtin_popcount(id_bits(filter->can_id) & ~mask) > free_bits) {
        return false;
    }
    *filter = (struct can_filter){filter->can_id & mask, mask};
    return true;
}

void filter_merge(struct filter_list *list, size_t limit)
{
    for (int free_bits = 1; list->count > limit && free_bits <= CAN_EFF_ID_BITS; free_bits++) {
        size_t surplus = list->count - limit;
        size_t kept = 1;

        for (size_t i = 1; i < list->count; i++) {
            if (surplus > 0 && join(&list->items[kept - 1], &list->items[i], free_bits)) {
                surplus--;
            } else {
                list->items[kept++] = list->items[i];
            }
        }
        list->count = kept;
    }
}
