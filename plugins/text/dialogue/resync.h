/*
 * A line of text does not say what it answers. After any doubt, an instrument is therefore
 * resynchronised before it is asked again.
 */
#pragma once

#include "text/dialogue/text_bus.h"

/*
 * Selects the instrument, and sees to it that the next line will be the answer to the next
 * question. `query` is one that it answers, which may be asked for this purpose; or NULL.
 */
enum tagway_result resync_prepare(struct text_bus *bus, struct instrument *instrument,
                                  const char *query, struct tagway_error *error);

/* Until the deadline, gives each line to the tags that listen, or drops it as late. */
enum tagway_result resync_listen(struct text_bus *bus, int64_t deadline_ns,
                                 struct tagway_error *error);

/* Likewise, until a line matches. */
enum tagway_result resync_await_match(struct text_bus *bus, const struct pattern *pattern,
                                      struct tagway_error *error);

/*
 * On a stream, the line that has just come for the job's query may be a stray one, with the true
 * answer still to come. Waits for that, and with TAGWAY_DONE says whether none came.
 */
enum tagway_result resync_check_answer(struct text_bus *bus, const struct tagway_job *job,
                                       bool *is_sole, struct tagway_error *error);

/* Listens for as long as a second answer to the last query could take, if a round is open. */
enum tagway_result resync_end_round(struct text_bus *bus, struct tagway_error *error);

/* Whether the last line answers an identity query that was given up on. */
bool resync_is_late_identity(struct text_bus *bus);
