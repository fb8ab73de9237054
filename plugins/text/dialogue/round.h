/*
 * A round is a run of answers on a stream with no proof between them that they are in step. One
 * stray line that is taken for an answer gives each later query of the round the answer to the one
 * before. That shows as a second answer to the last query, mostly before its value is published
 * (see resync_check_answer), and then the values of the whole round are withdrawn.
 */
#pragma once

#include "text/dialogue/text_bus.h"

/* Notes that the job's query has just been answered. Opens a round if none is open. */
void round_add_answer(struct text_bus *bus, const struct tagway_job *job);

/*
 * If the line would do as the last answer too, or is garbled (NULL): makes the round's tags
 * invalid, and closes it.
 */
void round_check_unasked(struct text_bus *bus, const char *line);

/* When a second answer would have come, to judge by the recent ones. */
int64_t round_quiet_at(const struct text_bus *bus);

/* Whether the line has been quiet until then, or has gone too long without being so. */
bool round_should_end(const struct text_bus *bus);

bool round_is_open(const struct text_bus *bus);
void round_close(struct text_bus *bus);
