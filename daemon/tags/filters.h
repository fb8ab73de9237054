/* The filters of one tag table's tags. Private to the table, whose lock guards them. */
#pragma once

#include "tags/tag_table.h"

struct filters;

/* NULL if no tag has a filter. */
struct filters *filters_new(const struct plant *plant);
void filters_free(struct filters *filters);

/* Puts each filter's output in place of its input. Other tags' samples stay as they are. */
void filters_apply(struct filters *filters, struct sample *samples, size_t count, int64_t time_ns);

/*
 * A value that never goes stale may never be sent again, yet its mean or total moves on. If the
 * tag's last input is such a value and was not taken just now, gives it again and returns true.
 */
bool filters_repeat_held(const struct filters *filters, uint32_t tag, int64_t now_ns,
                         struct sample *sample);

/* A tag's filter goes on from its predecessor's, which is of no use afterwards. */
void filters_inherit(struct filters *filters, uint32_t tag, struct filters *old, uint32_t old_tag);

/* As value_filter_integral, but never of simulated inputs. */
double filters_integral(const struct filters *filters, uint32_t tag);
void filters_set_integral(struct filters *filters, uint32_t tag, double integral);
