/* The gateway's own J1939 address. It takes one only when it first has something to send. */
#pragma once

#include "can/can_bus.h"
#include "can/j1939/claim.h"

/* The configured NAME, or one that stays the same on this machine. Reads /etc/machine-id. */
uint64_t own_address_find_name(const struct can_bus *bus);

/* Starts afresh, but keeps an address that `old` holds and no device has. `old` may be NULL. */
void own_address_open(const struct can_bus *bus, struct claim *claim, const struct claim *old);

/* Claims it if need be. TAGWAY_PENDING while others may object, and then TAGWAY_DONE. */
enum tagway_result own_address_claim(struct can_bus *bus, struct claim *claim,
                                     struct tagway_call *call);

/* -1 unless the gateway may use it. */
int own_address_of(const struct claim *claim);

/* Takes another node's claim or request, and answers it. */
void own_address_hear(struct can_bus *bus, struct claim *claim, const struct canfd_frame *frame);

/* To be called at claim_due(). */
void own_address_tick(struct can_bus *bus, struct claim *claim, int64_t now_ns);
