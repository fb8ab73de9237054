/* Turns a line into the values of tags. */
#pragma once

#include "text/dialogue/text_bus.h"

/* Puts the tag's value from a reply, or `invalid`. False if the reply has another shape. */
bool point_put_reply(struct tagway_host *host, struct point *point, const char *line);

/* Whether point_put_reply would take the line. */
bool point_can_read(const struct point *point, const char *line);

/* Offers a line that came unasked to every tag that listens, and publishes their values. */
void points_put_unasked(struct text_bus *bus, const char *line);

/* Puts the value that a simulated instrument would print. */
void point_put_simulated(struct tagway_host *host, struct point *point);

/* A value that is to be written, with every digit of an integer. */
struct numeral point_numeral_of(const struct tagway_value *value);
