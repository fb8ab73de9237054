/* Questions and commands, with each answer given to its own question. */
#pragma once

#include "text/dialogue/text_bus.h"

/* After the port has opened: nothing is known of what was asked before. */
enum tagway_result conversation_start(struct text_bus *bus, struct tagway_error *error);

/* With TAGWAY_DONE, the reply is wire_line(). */
enum tagway_result conversation_ask(struct text_bus *bus, struct instrument *instrument,
                                    const char *query, struct tagway_error *error);

/* Then finds out whether that was the only line that could be the answer. Overwrites wire_line().
 */
enum tagway_result conversation_check_answer(struct text_bus *bus, const struct tagway_job *job,
                                             bool *is_sole, struct tagway_error *error);

/* Says that the last reply may have been noise or a banner, with the true one yet to come. */
void conversation_expect_late_reply(struct text_bus *bus);

/* Each sends what asks for no value, and gives TAGWAY_REFUSED if that is not confirmed. */
enum tagway_result conversation_set_up(struct text_bus *bus, struct instrument *instrument,
                                       struct tagway_error *error);

/* TAGWAY_BUSY, with nothing sent, if the line is not ready before the deadline. */
enum tagway_result conversation_write(struct text_bus *bus, struct instrument *instrument,
                                      const char *command, int64_t deadline_ns,
                                      struct tagway_call *call);

/* Checks the identity, if there is one, and clears what is left over in a GPIB instrument. */
enum tagway_result conversation_identify(struct text_bus *bus, struct instrument *instrument,
                                         struct tagway_error *error);
