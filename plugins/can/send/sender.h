/* Sends writable signals in their frames, once or over and over. */
#pragma once

#include "can/can_bus.h"

/* Gives each message with writable tags its drafts. NULL when out of memory. */
struct sender *sender_new(struct can_bus *bus);
void sender_free(struct sender *sender);

/* Takes back the values of writes that were still unconfirmed. */
void sender_close(struct can_bus *bus);

/* A message came from another node; one of our own frames was acknowledged. */
void sender_hear(struct message *message, const uint8_t *data, size_t size);
void sender_hear_echo(struct can_bus *bus, const struct canfd_frame *frame);

enum tagway_result sender_write(struct can_bus *bus, struct tagway_write *write,
                                struct tagway_call *call);

/* Jobs of the whole bus, for the frames with `send_every`. */
void sender_plan(struct can_bus *bus);
enum tagway_result sender_repeat(struct can_bus *bus, size_t index, struct tagway_call *call);
void sender_describe(const struct can_bus *bus, size_t index, char *text, size_t size);
