/*
 * The replies that one device on a serial line may still send. Pure.
 *
 * A reply does not name its request. All that we know is that a device answers in order, and may
 * skip any request. So a reply is credited to the oldest request that it fits, which settles all
 * before that one too; only a reply that fits nothing older belongs to the present request.
 *
 * Whoever had the port before may have left requests of any shape. So the first replies to reads
 * settle nothing, and the requests that they seem to answer stay owed until a later one is settled.
 */
#pragma once

#include "modbus/protocol/pdu.h"

enum {
    LEDGER_DEBTS = 12,
    /* The read that the last user of the port gave up on, and one more. */
    LEDGER_INHERITED_REPLIES = 2,
};

/* Stands for the serial number of a request from before the port was opened. */
#define LEDGER_INHERITED UINT64_MAX

/* Unanswered requests of one shape lie between these serial numbers. */
struct debt {
    struct shape shape;
    uint64_t first;
    uint64_t last;
};

/* Begins as all zero. */
struct ledger {
    /* Oldest first. A shape has several if other requests came in between. */
    struct debt debts[LEDGER_DEBTS];
    size_t count;
    uint64_t newest;
    /* How many more replies that fit a read may be for requests from before the opening. */
    unsigned inherited;
    /* The newest request that is settled if, as is usual, no reply was in fact inherited. This
     * guides what is asked next, and never what is taken for a value. */
    uint64_t presumed;
};

/* For when the port has been opened. */
void ledger_inherit(struct ledger *ledger);

/* Notes a request that is about to be sent, and returns its serial number, from 1. */
uint64_t ledger_note(struct ledger *ledger, struct shape shape);

/* Returns the oldest request that a reply can belong to: its number, LEDGER_INHERITED, or 0. */
uint64_t ledger_credit(struct ledger *ledger, const struct pdu *reply);

/* The newest request that must be settled before one of this shape is safe to send, or 0. */
uint64_t ledger_obstacle(const struct ledger *ledger, struct shape shape);

/* The request that a reply of this shape would be presumed to answer, if one more were sent now. */
uint64_t ledger_reach(const struct ledger *ledger, struct shape shape);

/* The oldest request that is presumed to be unanswered, or else the next one. */
uint64_t ledger_oldest(const struct ledger *ledger);

/* Gives up all that is owed. */
void ledger_write_off(struct ledger *ledger);
