/* How a request stands in the record of writes and in the log. */
#pragma once

#include "gate/gate.h"
#include "modbus/protocol/frame.h"
#include "outlets/modbus/map/served_map.h"

struct write_description {
    char subject[48];
    char text[VALUE_TEXT_SIZE];
};

/*
 * For a request that names no tags: "unit 1 holding 100", or "unit 1 function 21" where it is not
 * understood; and its one value, or else its bytes in hex. The texts are put into `room`.
 */
struct gate_item write_describe(const struct frame *frame, struct write_description *room);

/* Records a write that the server refuses by itself: by its tags, if it names whole points. */
void write_record(struct gate *gate, const struct served_unit *unit, const struct frame *frame,
                  const char *client, enum gate_verdict verdict);
