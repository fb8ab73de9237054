/*
 * A line of text does not say what it answers. After any doubt, an instrument is therefore brought
 * back in step before it is asked again.
 */
#pragma once

#include "text/dialogue/text_bus.h"

/*
 * Selects the instrument, and sees to it that the next line will be the answer to the next
 * question. `query` is one that it answers, which may be asked for this purpose; or NULL.
 */
enum tagway_result step_prepare(struct bench *bench, struct instrument *instrument,
                                const char *query, struct tagway_error *error);

/* Until the deadline, gives each line to the tags that listen, or drops it as late. */
enum tagway_result step_listen(struct bench *bench, int64_t deadline_ns,
                               struct tagway_error *error);

/* Likewise, until a line matches. */
enum tagway_result step_await_match(struct bench *bench, const struct pattern *pattern,
                                    struct tagway_error *error);

/* Drops, as late, the lines that came in one piece with an answer. */
void step_drop_buffered(struct bench *bench);

/* Listens for as long as a second answer to the last query could take, if a round is open. */
enum tagway_result step_end_round(struct bench *bench, struct tagway_error *error);

/* Whether the last line answers an identity query that was given up on. */
bool step_is_late_identity(struct bench *bench);
