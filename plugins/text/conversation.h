/* Questions and commands, with each answer given to its own question. */
#pragma once

#include "text/bench.h"

/* After the port has opened: nothing is known of what was asked before. */
enum tagway_result conversation_start(struct bench *bench, struct tagway_error *error);

/* With TAGWAY_DONE, the reply is wire_line(). */
enum tagway_result conversation_ask(struct bench *bench, struct instrument *instrument,
                                    const char *query, struct tagway_error *error);

/* Says that the last reply may have been noise or a banner, with the true one yet to come. */
void conversation_doubt(struct bench *bench);

/* Sends commands that ask for no value. TAGWAY_REFUSED if the instrument does not confirm one. */
enum tagway_result conversation_command(struct bench *bench, struct instrument *instrument,
                                        const char *const *commands, size_t count,
                                        struct tagway_error *error);

/* Checks the identity, if there is one, and clears what is left over in a GPIB instrument. */
enum tagway_result conversation_greet(struct bench *bench, struct instrument *instrument,
                                      struct tagway_error *error);
